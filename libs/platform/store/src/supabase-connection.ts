import { leanFetch } from '#platform/http-client';
import { createClient } from '@supabase/supabase-js';
import type { Connection } from './connection.js';

export function connectSupabase(url: string, secretKey: string): Connection {
  const client = createClient(url, secretKey, {
    global: { fetch: leanFetch(60_000) },
    auth: { persistSession: false, autoRefreshToken: false, detectSessionInUrl: false },
  });

  return {
    description: `Supabase at ${new URL(url).host}`,
    async call(name, argsJson) {
      const args: unknown = JSON.parse(argsJson);
      // An rpc is a POST, which the SDK never retries.
      const reply = await client.rpc(`precedent_${name}`, { args });
      if (!reply.error) return reply.data as unknown;
      // The gateway's refusals, such as a wrong key, carry no code of their own.
      throw Object.assign(new Error(reply.error.message), { code: reply.error.code || `HTTP${reply.status}` });
    },
    close: () => Promise.resolve(),
  };
}
