export { ACTION_KINDS, ActionOutputs, createRowLog, ROW_LOGS } from './create.js';
export { rowHash, type Cell } from './log/cells.js';
export type { LogTable, RowLog } from './log/row-log.js';
