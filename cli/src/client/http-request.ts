import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';

const CONNECT_TIMEOUT_MS = 10_000;

export interface HttpRequest {
  method: string;
  /** Sent as it is, so that an id such as `..` is not resolved away. */
  path: string;
  headers: Record<string, string>;
  body: string | Buffer | undefined;
}

export interface HttpReply {
  status: number;
  retryAfter: string | undefined;
  text: string;
}

/** One HTTP request. Unlike `fetch`, which gives up after five minutes, it waits for as long as the answer takes. */
export function sendRequest(origin: URL, { method, path, headers, body }: HttpRequest): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    const transport = origin.protocol === 'https:' ? https : http;
    const request = transport.request(origin, { method, path, headers, timeout: CONNECT_TIMEOUT_MS }, (response) => {
      const { statusCode: status = 0, headers: replyHeaders } = response;
      text(response).then(
        (content) => resolve({ status, retryAfter: replyHeaders['retry-after'], text: content }),
        reject,
      );
    });
    request.on('timeout', () => {
      if (request.socket?.connecting) request.destroy(Object.assign(new Error('timed out'), { syscall: 'connect' }));
    });
    request.on('error', reject);
    request.end(body);
  });
}
