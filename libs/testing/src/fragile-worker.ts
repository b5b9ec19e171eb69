// A program: a chunker that passes messages on, and dies on the event called `poison`.
import { ChunkedSchema } from '#contracts/messages';
import { outgoingMessage, stages, subjects } from '#platform/bus';
import { done, handleEach } from '#platform/consumer';
import { connectBus, startWorker } from './test-bus.js';

await startWorker(await connectBus(process.argv[2]), stages.chunker, (batch) => {
  if (batch.some(({ header }) => header.id === 'poison')) process.kill(process.pid, 'SIGKILL');
  return handleEach(batch, ({ header }) =>
    done(outgoingMessage(subjects.queue('chunked', 'live', header), ChunkedSchema, { header })),
  );
});
