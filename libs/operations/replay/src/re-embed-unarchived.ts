import { ReceivedSchema, RunSchema } from '#contracts/messages';
import { outgoingMessage, subjects, waitForBulkLane, type Archive, type MessageStore } from '#platform/bus';
import { headerOfRow, type Store } from '#platform/store';
import { log } from '#platform/telemetry';
import { create } from '@bufbuild/protobuf';
import type { JobRecord } from './job-store.js';

const PAGE_EVENTS = 200;

/**
 * Embeds again, from their rows, the events that are older than the archive, as they are once the streams
 * have been lost. Otherwise they would drop out of search and precedent when the new vectors take over.
 */
export async function reEmbedUnarchived(
  { archive, store, messageStore }: { archive: Archive; store: Store; messageStore: MessageStore },
  { id, pipeline }: JobRecord,
  stop: AbortSignal,
): Promise<void> {
  const firstArchived = await archive.revisionAt(0);
  const run = create(RunSchema, { id, decide: false });
  let sent = 0;
  for (const source of ['example', 'import', 'webhook', 'knowledge'] as const) {
    for await (const row of store.events.all(pipeline, source)) {
      if (row.revision >= firstArchived) break;
      if (source === 'knowledge') {
        // Only the archive holds a document whole.
        log.warn({ pipeline }, `The document ${row.id} is not in the archive. Add it again with \`precedent learn\`.`);
        continue;
      }
      const header = { ...headerOfRow(row), run };
      await messageStore.send(
        outgoingMessage(subjects.replayed(header), ReceivedSchema, { header, payloadJson: row.payload }),
      );
      if (++sent % PAGE_EVENTS === 0) await waitForBulkLane(messageStore, stop);
    }
  }
  if (sent > 0) await waitForBulkLane(messageStore, stop);
}
