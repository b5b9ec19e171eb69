// Run by `helm test`: posts an event, waits until it is settled, and erases it through the console.
const { WEBHOOK_URL, CONSOLE_URL, PIPELINE, PAYLOAD, PRECEDENT_INGEST_TOKEN, PRECEDENT_ADMIN_TOKEN } = process.env;

async function call(method, url, tokens, body) {
  const headers = { authorization: `Bearer ${tokens.split(',')[0].trim()}` };
  const response = await fetch(url, { method, headers, body });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${url} answered ${response.status}: ${text}`);
  return text;
}

const payload = PAYLOAD.replaceAll('RUN_ID', `helm-test-${Date.now()}`);
const answer = await call('POST', `${WEBHOOK_URL}/webhook/${PIPELINE}?wait=60`, PRECEDENT_INGEST_TOKEN, payload);
console.log(answer);

const { id, status } = JSON.parse(answer);
if (['accepted', 'failed'].includes(status)) throw new Error(`The event is ${status}. See \`precedent status\`.`);
await call('DELETE', `${CONSOLE_URL}/v1/pipelines/${PIPELINE}/events/${encodeURIComponent(id)}`, PRECEDENT_ADMIN_TOKEN);
