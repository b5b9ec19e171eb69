import { isIgnored, Source, type Settlement } from '#contracts/messages';
import { droppedBy, type Pipeline } from '#contracts/pipeline';
import type { Archive, ArchivedEvent, SettlementLog } from '#platform/bus';
import { tryPrepareArchivedEvent } from './content.js';

export interface RevisionRank {
  revision: number;
  version?: number | null | undefined;
  dropped?: boolean;
}

/** One that is not dropped wins, then the greater version, then the later arrival. SQL's `supersedes` is the same order. */
export function supersedes(a: RevisionRank, b: RevisionRank): boolean {
  if (!a.dropped !== !b.dropped) return !a.dropped;
  const newer = (a.version ?? NaN) - (b.version ?? NaN);
  return newer ? newer > 0 : a.revision > b.revision;
}

/**
 * The revision that an event shows, worked out from the streams alone, given the latest that is archived.
 * @param drops says whether a settled revision counts as dropped by today's rules, or as it was settled.
 */
export async function currentRevision(
  { archive, decisions }: { archive: Archive; decisions: SettlementLog },
  pipeline: Pipeline,
  latest: ArchivedEvent,
  drops: 'today' | 'as settled',
): Promise<RevisionRank & { archived: ArchivedEvent }> {
  const { header } = latest;
  const byArrival = pipeline.version === undefined;
  if (header.source === Source.KNOWLEDGE || (byArrival && header.source !== Source.WEBHOOK))
    return { revision: header.revision, archived: latest };
  const history = await decisions.history(header);
  const rankOf = (archived: ArchivedEvent): RevisionRank & { archived: ArchivedEvent } => ({
    ...rank(pipeline, archived, history, drops),
    archived,
  });
  const last = rankOf(latest);
  if (!last.dropped && byArrival) return last;

  let current: typeof last | undefined;
  for await (const archived of archive.scan('*', header)) {
    const next = rankOf(archived);
    if (current && !supersedes(next, current)) continue;
    // A revision without a version takes over that of the one it replaces.
    current = { ...next, version: next.version ?? (current?.dropped ? undefined : current?.version) };
  }
  return current ?? last;
}

function rank(pipeline: Pipeline, archived: ArchivedEvent, history: Settlement[], drops: string): RevisionRank {
  const { revision, source } = archived.header;
  const event = tryPrepareArchivedEvent(pipeline, archived);
  const settled = history.findLast((settlement) => settlement.revision === revision);
  const dropped =
    settled && (drops === 'as settled' || !event)
      ? isIgnored(settled)
      : source === Source.WEBHOOK && event !== undefined && droppedBy(pipeline, event) !== undefined;
  return { revision, version: event?.version, dropped };
}
