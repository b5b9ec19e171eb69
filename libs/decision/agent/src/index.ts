export type { Agent, Answer, DecideTask, AgentDecision, Passage, Question, Search, TokenBudget } from './agent.js';
export { createAgent } from './chat-agent.js';
