export { eventToDecide, type EventToDecide } from './event-to-decide.js';
export { DailyTokenBudget } from './daily-token-budget.js';
export { changedFields, humanDecision } from './human-decision.js';
export { Ladder, type AgentGate } from './ladder.js';
export { AGENT, LadderModule } from './ladder.module.js';
export { Precedents } from './precedents.js';
