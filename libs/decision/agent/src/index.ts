export type { Agent, Answer, DecideTask, AgentDecision, Question, Search, TokenBudget } from './agent.js';
export { createAgent } from './chat-agent.js';
