import { SettlementSchema, type Header } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { tryPrepareArchivedEvent } from '#ingest/accept';
import type { Archive } from '#platform/bus';
import type { PreviousSettlement } from '#platform/store';
import { create } from '@bufbuild/protobuf';

/**
 * A live revision can overtake an import of the same ticket, which waits in the bulk lane and is then passed over.
 * @returns the settlement that SQL's `settle_import` would have made of that import, or else `previous`.
 */
export async function withOvertakenImport(
  archive: Archive,
  pipeline: Pipeline,
  header: Header,
  previous: PreviousSettlement | undefined,
): Promise<PreviousSettlement | undefined> {
  if (!pipeline.decision || pipeline.id === undefined) return previous;
  const revision = await archive.latestRevision(header, 'bulk');
  const imported = revision > (previous?.revision ?? 0) && revision < header.revision && (await archive.get(revision));
  if (!imported || Object.keys(imported.labels).length === 0) return previous;
  const { state = {}, ref = 0 } = previous ?? {};
  if ((tryPrepareArchivedEvent(pipeline, imported)?.version ?? Infinity) < (state.version ?? -Infinity))
    return previous;

  const confirmed = { ...imported.labels, ...state.feedback };
  const decisionJson = JSON.stringify({
    fields: confirmed,
    reason: '',
    confidence: 1,
    decided_by: 'human',
    evidence: [],
  });
  return {
    ...create(SettlementSchema, { revision, name: 'import', status: 'decided', decisionJson, confirmed }),
    // The database checks the succession against the last settlement that it has.
    ref,
    state: { ...state, held: confirmed },
    decidedAt: null,
  };
}
