export type { Candidate } from './candidate.js';
export { DailyBudget } from './daily-budget.js';
export { Ladder, type AgentAccess, type Ruling } from './ladder.js';
export { AGENT, LadderModule } from './ladder.module.js';
export { Precedents } from './precedents.js';
export { Searcher } from './searcher.js';
