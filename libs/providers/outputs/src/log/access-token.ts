import { sign } from 'node:crypto';
import { BadInput, httpFault, messageOf, Outage } from '#platform/core';
import { send } from '#platform/http-client';
import { observeCall } from '#platform/telemetry';
import type { ServiceAccount } from './service-account.js';

const SCOPE = 'https://www.googleapis.com/auth/spreadsheets';
const TIMEOUT_MS = 15_000;
const RENEW_EARLY_S = 120;

const FAILURE = {
  dependency: 'sheets',
  provider: 'Google sign-in',
  setupRemedy: "Check that the key in GOOGLE_SERVICE_ACCOUNT is still active and that this machine's clock is right.",
} as const;

interface Grant {
  access_token?: string;
  expires_in?: number;
  error?: string;
}

/** Signs in as a service account. Google's own library would ignore the key's `token_uri`. */
export class AccessToken {
  #token = '';
  #renewAt = 0;

  constructor(private readonly account: ServiceAccount) {}

  async get(): Promise<string> {
    if (Date.now() >= this.#renewAt) await observeCall({ provider: 'sheets', operation: 'token' }, () => this.#renew());
    return this.#token;
  }

  forget(): void {
    this.#renewAt = 0;
  }

  async #renew(): Promise<void> {
    const form = { grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer', assertion: this.#assertion() };
    const { status, headers, text } = await send(this.account.tokenUrl, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams(form).toString(),
      timeoutMs: TIMEOUT_MS,
    }).catch((error) => Promise.reject(httpFault({ ...FAILURE, status: undefined, detail: messageOf(error) })));

    const { access_token, expires_in = 3600, error } = parse(text);
    if (status !== 200 || !access_token) {
      const detail = typeof error === 'string' ? error : undefined;
      const fault = httpFault({ ...FAILURE, status, detail, retryAfter: headers['retry-after'] });
      // A revoked key gets a 400, and no row is to blame for that.
      if (!(fault instanceof BadInput)) throw fault;
      throw new Outage('sheets', fault.message, { remedy: FAILURE.setupRemedy, setup: true });
    }
    this.#token = access_token;
    this.#renewAt = Date.now() + (expires_in - RENEW_EARLY_S) * 1000;
  }

  #assertion(): string {
    const { email, tokenUrl, privateKey } = this.account;
    const now = Math.floor(Date.now() / 1000);
    const claims = { iss: email, scope: SCOPE, aud: tokenUrl, iat: now, exp: now + 3600 };
    const signed = [{ alg: 'RS256', typ: 'JWT' }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${sign('sha256', Buffer.from(signed), privateKey).toString('base64url')}`;
  }
}

function parse(text: string): Grant {
  try {
    return (JSON.parse(text) as Grant | null) ?? {};
  } catch {
    return {};
  }
}
