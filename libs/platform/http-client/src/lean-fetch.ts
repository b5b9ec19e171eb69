import { send, type HttpReply } from './send.js';

/**
 * A `fetch` for SDKs that send a text body and read a whole reply. It leaves out web streams, which
 * are most of what the built-in one costs. Its own deadline stands in for the SDK's abort signal,
 * and unlike some SDKs' it covers the body too.
 */
export function leanFetch(timeoutMs: number): typeof fetch {
  return async (url, init = {}) => {
    const { method = 'GET', body } = init;
    if (url instanceof Request || (body !== undefined && body !== null && typeof body !== 'string')) {
      throw new TypeError('leanFetch takes a URL and a text body.');
    }
    const headers = Object.fromEntries(init.headers instanceof Headers ? init.headers : new Headers(init.headers));
    // Nothing here decompresses.
    delete headers['accept-encoding'];
    return responseOf(await send(url, { method, headers, body: body ?? undefined, timeoutMs }));
  };
}

function responseOf({ status, headers, text }: HttpReply): Response {
  const response = new Response(null, { status });
  for (const [name, value] of Object.entries(headers)) response.headers.set(name, String(value));
  return Object.defineProperties(response, {
    text: { value: () => Promise.resolve(text) },
    json: { value: () => Promise.resolve(text).then(JSON.parse) },
  });
}
