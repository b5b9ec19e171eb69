import { httpFault, messageOf, type HttpFailure } from '#platform/core';
import { send, type HttpReply, type HttpRequest } from './send.js';

/** A POST to a provider. No answer is thrown as an outage; `json` is empty when the reply is not JSON. */
export async function post<Json extends object>(
  url: string | URL,
  request: Omit<HttpRequest, 'method'>,
  failure: Omit<HttpFailure, 'status'>,
): Promise<HttpReply & { json: Partial<Json> }> {
  const headers = { 'content-type': 'application/json', ...request.headers };
  const reply = await send(url, { ...request, method: 'POST', headers }).catch((error: unknown) => {
    throw httpFault({ ...failure, status: undefined, detail: messageOf(error), cause: error });
  });
  try {
    return { ...reply, json: (JSON.parse(reply.text) as Json | null) ?? {} };
  } catch {
    return { ...reply, json: {} };
  }
}
