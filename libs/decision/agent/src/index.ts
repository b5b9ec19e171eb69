export type { Agent, Answer, DecideTask, Judgement, Passage, Question, Search, TokenBudget } from './agent.js';
export { createAgent } from './create.js';
