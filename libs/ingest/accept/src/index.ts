export { answerSubmission, batchReceiptOf } from './answer-submission.js';
export { contentOf, reread } from './content.js';
export { Inbox, rejectionOf } from './inbox.js';
export { InboxModule } from './inbox.module.js';
export { meets, textOfEvent } from './conditions.js';
export { PseudonymKey } from './pseudonym-key.js';
export { Redaction } from './redaction.js';
