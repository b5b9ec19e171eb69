export type { Agent, AgentAnswer, DecideTask, AgentDecision, AskTask, SearchFunction, TokenBudget } from './agent.js';
export { createAgent } from './chat-agent.js';
