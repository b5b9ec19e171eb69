export type { Agent, AgentAnswer, DecideTask, AgentDecision, AskTask, TokenBudget } from './agent.js';
export { createAgent } from './chat-agent.js';
