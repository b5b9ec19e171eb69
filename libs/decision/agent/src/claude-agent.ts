import type { Pipeline } from '#contracts/pipeline';
import type { Settings } from '#contracts/settings';
import type { Agent, AgentDecision, Answer, DecideTask, Question, Search, TokenBudget } from './agent.js';
import { Claude } from './claude.js';
import { Conversation } from './conversation.js';
import { ANSWER_FORMAT, decisionFormat } from './formats.js';
import { httpTool } from './http-tool.js';
import { answerInstructions, answerPrompt, decisionInstructions, decisionPrompt } from './prompts.js';
import { searchTool } from './search-tool.js';
import { Shown } from './shown.js';
import type { Tool } from './tool.js';

export class ClaudeAgent implements Agent {
  readonly #claude: Claude;

  constructor(
    private readonly settings: Settings,
    key: string,
    private readonly budget: TokenBudget,
  ) {
    this.#claude = new Claude(settings, key);
  }

  async decide(task: DecideTask): Promise<AgentDecision> {
    const shown = new Shown(task.event.id);
    const conversation = this.#converse(decisionInstructions(task.pipeline), this.#tools(task, shown));
    const result = await conversation.run(decisionPrompt(task, shown), decisionFormat(task.choices));
    const { usage } = conversation;
    if ('failure' in result) return { outcome: 'unusable', reason: result.failure, confidence: 0, evidence: [], usage };
    const { unsure, fields, reason, confidence, cited } = result.value;
    return {
      outcome: unsure ? 'unsure' : 'decided',
      fields,
      reason,
      confidence,
      evidence: shown.evidence(cited),
      usage,
    };
  }

  async answer(task: Question): Promise<Answer> {
    const shown = new Shown();
    const conversation = this.#converse(answerInstructions(task.pipeline), this.#tools(task, shown));
    const result = await conversation.run(answerPrompt(task, shown), ANSWER_FORMAT);
    const { usage } = conversation;
    if ('failure' in result) return { answer: undefined, cited: [], reason: result.failure, usage };
    return { answer: result.value.answer, cited: shown.passages(result.value.cited), usage };
  }

  async check(): Promise<string> {
    await this.#claude.proveSetup({ system: 'This is a connection test.', tools: [], schema: ANSWER_FORMAT.schema });
    return `${this.#claude.model} answers.`;
  }

  #converse(system: string, tools: Tool[]): Conversation {
    const maxTurns = this.settings.PRECEDENT_AGENT_MAX_TURNS;
    return new Conversation({ claude: this.#claude, budget: this.budget, maxTurns, system, tools });
  }

  #tools({ pipeline, search }: { pipeline: Pipeline; search: Search }, shown: Shown): Tool[] {
    return [
      searchTool(pipeline.metadata, search, shown),
      ...pipeline.tools.map((spec) => httpTool(spec, this.settings)),
    ];
  }
}
