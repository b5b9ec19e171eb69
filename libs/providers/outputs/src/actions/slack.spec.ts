import { readSettings } from '#contracts/settings';
import { startFakeProviders } from '#testing/fake-providers';
import { ActionOutputs } from '../index.js';
import { slackText } from './slack.js';

const createNotifier = async (settings) => (await ActionOutputs.create(settings)).get('slack');

let fakes, notifier;
beforeEach(async () => {
  fakes = await startFakeProviders();
  notifier = await createNotifier(readSettings(fakes.env));
});
afterEach(() => fakes.close());

it('is absent without a token', async () => expect(await createNotifier(readSettings({}))).toBeUndefined());

it('posts text that can mention nobody and unfurls nothing', async () => {
  await notifier.post('#alerts', '<!channel> & @here');
  expect(fakes.slack.messages).toEqual([
    {
      channel: '#alerts',
      text: '&lt;!channel&gt; &amp; @here',
      mrkdwn: 'false',
      parse: 'none',
      link_names: 'false',
      unfurl_links: 'false',
      unfurl_media: 'false',
    },
  ]);
});

it('clips after escaping, and never through an entity', () => {
  expect(slackText('&'.repeat(5000))).toBe(`${'&amp;'.repeat(779)}…`);
});

it("keeps a burst in order and within a channel's limit, without holding up another channel", async () => {
  await Promise.all([...'1234'].map((text) => notifier.post('#busy', text)).concat(notifier.post('#quiet', 'q')));
  const texts = fakes.slack.messages.map(({ text }) => text);
  expect(texts.filter((text) => text !== 'q')).toEqual([...'1234']);
  expect(texts.at(-1)).toBe('4');
});

it.each([
  [
    { status: 429, retryAfter: 3 },
    { setup: false, retryAfterMs: 3000 },
  ],
  [{ status: 429 }, { setup: false }],
  [{ status: 503 }, { setup: false }],
  [{ drop: true }, { setup: false }],
  [{ status: 200, code: 'internal_error' }, { setup: false }],
  [
    { status: 200, code: 'not_in_channel' },
    { setup: true, remedy: expect.stringContaining('#alerts') },
  ],
  [
    { status: 200, code: 'token_revoked' },
    { setup: true, remedy: expect.stringContaining('SLACK_BOT_TOKEN') },
  ],
])('reports %j as an outage after one call', async (fault, expected) => {
  fakes.fail('slack', fault);
  await expect(notifier.post('#alerts', 'a')).rejects.toMatchObject({ name: 'Outage', ...expected });
  expect(fakes.calls.slack).toBe(1);
});

it('checks the token without posting, also where only posts get through', async () => {
  expect(await notifier.check()).toContain('Fake Team');
  const wrong = await createNotifier(readSettings({ ...fakes.env, SLACK_BOT_TOKEN: 'wrong' }));
  await expect(wrong.check()).rejects.toMatchObject({ setup: true });
  fakes.fail('slack', { status: 404, operation: 'check' });
  expect(await notifier.check()).toContain('accepted');
  await expect(wrong.check()).rejects.toMatchObject({ setup: true });
  expect(fakes.slack.messages).toEqual([]);
});
