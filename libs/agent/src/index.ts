export type {
  Agent,
  Answer,
  DecideTask,
  Judgement,
  Passage,
  Question,
  Remembered,
  Search,
  TokenBudget,
} from './agent.js';
export { createAgent } from './create.js';
