import { once } from 'node:events';
import { createServer } from 'node:net';
import type { Settings } from '#contracts/settings';
import { isLoopback } from '#ingest/auth';
import { BadInput } from '#platform/core';
import type { TokenSetting } from '#platform/runtime';

export function checkTokens(settings: Settings, tokens: TokenSetting[]): void {
  const missing = tokens.filter((setting) => settings[setting].length === 0);
  if (missing.length === 0 || isLoopback(settings.PRECEDENT_HOST)) return;
  throw new BadInput('missing_setting', `Listening on ${settings.PRECEDENT_HOST} would let anyone on the network in.`, {
    field: missing[0],
    remedy: `Set ${missing.join(' and ')}, for example to the output of \`openssl rand -hex 24\`, or listen on 127.0.0.1.`,
  });
}

/** Fails early if a public address has no token or the port is in use. */
export async function checkCanListen(settings: Settings, tokens: TokenSetting[]): Promise<void> {
  checkTokens(settings, tokens);
  const { PRECEDENT_HOST: host, PRECEDENT_PORT: port } = settings;
  const trial = createServer((socket) => socket.destroy()).listen(port, host);
  await once(trial, 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new BadInput(
      'cannot_listen',
      `Port ${port} on ${host} ${code === 'EADDRINUSE' ? 'is already in use' : `cannot be listened on (${code})`}.`,
      {
        field: 'PRECEDENT_PORT',
        remedy:
          'Stop what is using it, which may be another copy of Precedent, or choose another with PRECEDENT_PORT and PRECEDENT_HOST.',
      },
    );
  });
  await once(trial.close(), 'close');
}
