export { answerSubmission, batchReceiptOf } from './answer-submission.js';
export { contentOf, prepareArchived } from './content.js';
export { EventAcceptor, rejectionOf } from './event-acceptor.js';
export { AcceptModule } from './accept.module.js';
export { meetsCondition, textOfEvent } from './conditions.js';
export { PseudonymKey } from './pseudonym-key.js';
export { Redaction } from './redaction.js';
