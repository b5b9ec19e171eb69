import type { Answer, AskRequest, Passage, SearchRequest } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import type { Agent } from '#decision/agent';
import { AGENT } from '#decision/flow';
import { RedactionService } from '#ingest/accept';
import { Outage, truncate } from '#platform/core';
import { Store } from '#platform/store';
import { MODEL_DEPENDENCIES } from '#providers/llm';
import { Searcher } from '#retrieval/search';
import { Inject, Injectable } from '@nestjs/common';

const [TURNS_REMEMBERED, PASSAGES_OF_A_KIND] = [6, 4];

/** Answers people's queries and questions from a pipeline's knowledge and events, redacting them first. */
@Injectable()
export class SearchService {
  constructor(
    private readonly store: Store,
    private readonly searcher: Searcher,
    private readonly redaction: RedactionService,
    @Inject(AGENT) private readonly agent: Agent | undefined,
  ) {}

  async search(pipeline: Pipeline, request: SearchRequest): Promise<Passage[]> {
    const query = await this.redaction.text(pipeline, request.query);
    const filter = await this.redaction.filter(pipeline, request.filter);
    return this.searcher.search(pipeline, { ...request, query, filter });
  }

  async ask(pipeline: Pipeline, { session, since, until, ...request }: AskRequest): Promise<Answer> {
    const question = await this.redaction.text(pipeline, request.question);
    const filter = await this.redaction.filter(pipeline, request.filter);
    const history = session ? await this.store.conversations.recall(pipeline.name, session, TURNS_REMEMBERED) : [];
    // Searched apart, or thousands of tickets that resemble the question would bury the one policy that answers it.
    const search = (kind: 'knowledge' | 'event'): Promise<Passage[]> =>
      this.searcher.search(pipeline, { query: question, limit: PASSAGES_OF_A_KIND, kind, filter, since, until });
    const passages = (await Promise.all([search('knowledge'), search('event')])).flat();

    if (!this.agent) return passagesOnly(passages, 'No agent is configured (PRECEDENT_AGENT is none).');
    if (pipeline.decision?.agent === false) return passagesOnly(passages, 'This pipeline is kept from the agent.');
    try {
      const { answer, cited, reason } = await this.agent.answer({
        pipeline,
        question,
        history,
        passages,
        search: this.searcher.forAgent(pipeline),
      });
      if (answer === undefined) return passagesOnly(passages, `The agent gave no answer. ${reason}`);
      const sources = [...passages, ...cited].map(({ id }) => id);
      if (session) await this.store.conversations.add(pipeline.name, session, { question, answer }, sources);
      return { answer, citations: cited, answered_by: 'agent' };
    } catch (error) {
      if (error instanceof Outage && MODEL_DEPENDENCIES.includes(error.dependency))
        return passagesOnly(passages, error.message);
      throw error;
    }
  }
}

function passagesOnly(citations: Passage[], why: string): Answer {
  const lines = citations.map(({ id, text }) => `[${id}] ${truncate(text.replace(/\s+/g, ' '), 500)}`);
  const lead = lines.length > 0 ? 'These are the closest passages, not an answer.' : 'No passage was found.';
  return { answer: [`${why} ${lead}`, ...lines].join('\n\n'), citations, answered_by: 'search' };
}
