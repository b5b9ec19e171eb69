import { readFileSync } from 'node:fs';
import type { Settings } from '#contracts/settings';
import { credsAuthenticator, type NodeConnectionOptions } from '@nats-io/transport-node';

export function connectionOptions(settings: Settings, name: string): NodeConnectionOptions {
  const { NATS_URL, NATS_CREDS, NATS_TLS_CA, NATS_TLS_CERT, NATS_TLS_KEY } = settings;
  // The client ignores credentials and the scheme in a URL, though NATS's own tools honour both.
  const urls = NATS_URL.map((url) => new URL(url.includes('://') ? url : `nats://${url}`));
  const [user, pass] = [urls[0]?.username, urls[0]?.password].map(
    (part) => decodeURIComponent(part ?? '') || undefined,
  );
  const secure = NATS_TLS_CA ?? NATS_TLS_CERT ?? urls.some(({ protocol }) => protocol === 'tls:');

  return {
    name,
    servers: urls.map(({ host }) => host),
    user: settings.NATS_USER ?? (pass && user),
    pass: settings.NATS_PASSWORD ?? pass,
    token: settings.NATS_TOKEN ?? (pass ? undefined : user),
    ...(NATS_CREDS && {
      authenticator: credsAuthenticator(
        NATS_CREDS.includes('-----BEGIN') ? Buffer.from(`${NATS_CREDS}\n`) : readFileSync(NATS_CREDS),
      ),
    }),
    ...(secure && { tls: { caFile: NATS_TLS_CA, certFile: NATS_TLS_CERT, keyFile: NATS_TLS_KEY } }),
    timeout: 5000,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    ignoreAuthErrorAbort: true,
    pingInterval: 10_000,
    // Otherwise every request builds a stack trace in case it fails.
    noAsyncTraces: true,
  };
}
