import { required, type Settings } from '#contracts/settings';
import type { Agent, TokenBudget } from './agent.js';

export async function createAgent(settings: Settings, budget: TokenBudget): Promise<Agent | undefined> {
  if (settings.PRECEDENT_AGENT === 'none') return undefined;
  const key = required(settings, 'ANTHROPIC_API_KEY', 'PRECEDENT_AGENT=anthropic');
  const { ClaudeAgent } = await import('./claude-agent.js');
  return new ClaudeAgent(settings, key, budget);
}
