import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const plain = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Takes OTLP over HTTP as JSON. Each of its `spans` has plain `attributes` and those of its `resource`. */
export async function startOtlpReceiver() {
  const spans = [];
  const server = createServer(async (request, response) => {
    const { resourceSpans = [] } = await json(request).catch(() => ({}));
    for (const { resource, scopeSpans } of request.url === '/v1/traces' ? resourceSpans : []) {
      for (const span of scopeSpans.flatMap((scope) => scope.spans))
        spans.push({ links: [], ...span, attributes: plain(span.attributes), resource: plain(resource.attributes) });
    }
    response.end('{}');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { spans, url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
