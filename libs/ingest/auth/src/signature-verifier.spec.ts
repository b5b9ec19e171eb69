import { createHmac } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { deliveryIdOf, signatureVerifier, signWebhook } from './index.js';

const SECRET = `whsec_${Buffer.from('a key for tests only').toString('base64')}`;
const BODY = Buffer.from('{"text": "Größe falsch"}');
const SECONDS = 1_700_000_000;
const NOW = SECONDS * 1000;
const mac = (prefix, encoding) => createHmac('sha256', SECRET).update(prefix).update(BODY).digest(encoding);
const refusal = (code) => expect.objectContaining({ name: 'BadInput', status: 401, code, field: expect.any(String) });

const SIGNED = {
  'standard-webhooks': {
    'webhook-signature': `v1a,other v1,c2hvcnQ= ${new Webhook(SECRET).sign('msg_1', new Date(NOW), BODY)}`,
    'webhook-id': 'msg_1',
    'webhook-timestamp': String(SECONDS),
  },
  github: { 'x-hub-signature-256': `sha256=${mac('', 'hex')}` },
  zendesk: {
    'x-zendesk-webhook-signature': mac('2023-11-14T22:13:20Z', 'base64'),
    'x-zendesk-webhook-signature-timestamp': '2023-11-14T22:13:20Z',
  },
  shopify: { 'x-shopify-hmac-sha256': mac('', 'base64') },
  slack: { 'x-slack-signature': `v0=${mac(`v0:${SECONDS}:`, 'hex')}`, 'x-slack-request-timestamp': String(SECONDS) },
  stripe: { 'stripe-signature': `t=${SECONDS},v1=00,v1=${mac(`${SECONDS}.`, 'hex')},v0=ab` },
};

describe.each(Object.entries(SIGNED))('%s', (scheme, headers) => {
  const verify = signatureVerifier({ scheme }, ['b2xk', SECRET]);

  test('accepts a body signed with any of the secrets', () => {
    expect(() => verify(BODY, headers, NOW)).not.toThrow();
  });

  test('refuses another body or another secret', () => {
    expect(() => verify(Buffer.from('{}'), headers, NOW)).toThrow(refusal('bad_signature'));
    expect(() => signatureVerifier({ scheme }, ['b2xk'])(BODY, headers, NOW)).toThrow(refusal('bad_signature'));
  });

  test.each(Object.keys(headers))('refuses a missing or changed %s', (name) => {
    expect(() => verify(BODY, { ...headers, [name]: undefined }, NOW)).toThrow(refusal('missing_signature'));
    expect(() => verify(BODY, { ...headers, [name]: 'x' }, NOW)).toThrow(refusal('bad_signature'));
  });

  test('cannot be set up without a secret', () => {
    expect(() => signatureVerifier({ scheme }, [' '])).toThrow('no secret');
  });
});

test.each(['standard-webhooks', 'stripe', 'slack'])('%s allows five minutes either way', (scheme) => {
  const after = (seconds) => () => signatureVerifier({ scheme }, [SECRET])(BODY, SIGNED[scheme], NOW + seconds * 1000);
  expect(after(300)).not.toThrow();
  expect(after(301)).toThrow(refusal('stale_signature'));
  expect(after(-301)).toThrow(refusal('stale_signature'));
});

test("accepts GitHub's published example", () => {
  const headers = { 'x-hub-signature-256': 'sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17' };
  const verify = signatureVerifier({ scheme: 'github' }, ["It's a Secret to Everybody"]);
  expect(() => verify(Buffer.from('Hello, World!'), headers)).not.toThrow();
});

test('the Standard Webhooks library accepts what we sign', () => {
  const headers = signWebhook(SECRET, 'msg_1', Date.now() / 1000, BODY.toString());
  expect(new Webhook(SECRET).verify(BODY, headers)).toEqual({ text: 'Größe falsch' });
  expect(() => signWebhook('not base64!', 'msg_1', SECONDS, '')).toThrow('not base64');
});

test.each([
  [{ 'idempotency-key': '"k 1"', 'webhook-id': 'w' }, undefined, 'k 1'],
  [{ 'idempotency-key': Buffer.from('voilà').toString('latin1') }, 'stripe', 'voilà'],
  [{ 'idempotency-key': '', 'x-shopify-webhook-id': 's' }, undefined, 's'],
  [{ 'webhook-id': 'w', 'x-github-delivery': 'g' }, 'github', 'g'],
  [{ 'x-zendesk-webhook-invocation-id': 'z' }, 'zendesk', 'z'],
  [{}, 'stripe', 'evt_1'],
  [{ 'shopify-webhook-id': 's' }, 'shopify', 's'],
  [{ 'shopify-webhook-id': 's', 'x-atlassian-webhook-identifier': 'j' }, undefined, undefined],
  [{}, undefined, undefined],
])('the delivery id of %j under %s is %s', (headers, scheme, id) => {
  expect(deliveryIdOf(headers, scheme && { scheme }, { id: 'evt_1' })).toBe(id);
});

test.each([{ scheme: 'hmac', header: 'X-Hub-Signature', prefix: 'sha256=' }, { scheme: 'github' }])(
  "%j accepts Atlassian's published example",
  (signature) => {
    const headers = { 'x-hub-signature': 'sha256=a4771c39fbe90f317c7824e83ddef3caae9cb3d976c214ace1f2937e133263c9' };
    const verify = signatureVerifier(signature, ["It's a Secret to Everybody"]);
    expect(() => verify(Buffer.from('Hello World!'), headers)).not.toThrow();
    expect(() => verify(Buffer.from('Hello World?'), headers)).toThrow(refusal('bad_signature'));
  },
);

test("github refuses GitHub's own SHA-1 signature", () => {
  const headers = { 'x-hub-signature': `sha1=${createHmac('sha1', SECRET).update(BODY).digest('hex')}` };
  expect(() => signatureVerifier({ scheme: 'github' }, [SECRET])(BODY, headers)).toThrow(refusal('bad_signature'));
});

test.each([
  [{ scheme: 'shopify' }, 'shopify-hmac-sha256', mac('', 'base64')],
  [{ scheme: 'hmac', header: 'X-Line-Signature', encoding: 'base64' }, 'x-line-signature', mac('', 'base64')],
  [
    { scheme: 'hmac', header: 'Sig', algorithm: 'sha512' },
    'sig',
    createHmac('sha512', SECRET).update(BODY).digest('hex'),
  ],
  [{ scheme: 'secret', header: 'X-Gitlab-Token' }, 'x-gitlab-token', SECRET],
])('%j reads %s', (signature, header, value) => {
  const verify = signatureVerifier(signature, ['earlier', SECRET]);
  expect(() => verify(BODY, { [header]: value })).not.toThrow();
  expect(() => verify(BODY, { [header]: value.slice(4) })).toThrow(refusal('bad_signature'));
  expect(() => verify(BODY, {})).toThrow(refusal('missing_signature'));
});

test('a secret in a field has to be in every event', () => {
  const verify = (values) => () =>
    signatureVerifier({ scheme: 'secret', field: 'key' }, ['a', '12'])(BODY, {}, NOW, values);
  expect(verify(['a', 12])).not.toThrow();
  expect(verify(['a', 'b'])).toThrow(refusal('bad_signature'));
  for (const values of [[], ['a', undefined], [null]]) expect(verify(values)).toThrow(refusal('missing_signature'));
});

test.each([
  [{ scheme: 'hmac' }, 'needs a header'],
  [{ scheme: 'secret' }, 'either a header or a field'],
  [{ scheme: 'secret', header: 'A', field: 'b' }, 'either a header or a field'],
  [{ scheme: 'github', field: 'b' }, 'takes no field'],
])('%j is refused at start', (signature, message) => {
  expect(() => signatureVerifier(signature, [SECRET])).toThrow(message);
});
