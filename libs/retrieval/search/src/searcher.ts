import type { Passage, SearchFunction, SearchRequest } from '#contracts/api';
import { chunkingId } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import type { Lane } from '#platform/bus';
import { BadInput, cleanText, foldCase, Outage } from '#platform/core';
import { modelOf, spaceOf, type FoundPassage, type PipelineState, type Store } from '#platform/store';
import type { Embedders, Reranker } from '#providers/embeddings';

export type SearchOptions = Partial<SearchRequest> & {
  query: string;
  limit: number;
  exceptKey?: string;
  lane?: Lane;
  state?: PipelineState;
};

const RERANK_AT_LEAST = 30;
const AGENT_RESULTS = 5;

export function passageOf({ occurred_at, heading, title, ...found }: FoundPassage): Passage {
  // A heading's path may begin with the document's title.
  const place = heading && title && !heading.startsWith(title) ? `${title} > ${heading}` : (heading ?? title);
  return { ...found, title: place, time: found.kind === 'knowledge' ? undefined : new Date(occurred_at).toISOString() };
}

/** Free-text search inside one pipeline. */
export class Searcher {
  constructor(
    private readonly store: Store,
    private readonly embedders: Embedders,
    private readonly reranker: Reranker | undefined,
  ) {}

  /** Where new vectors go. */
  spaceFor(pipeline: Pipeline): string {
    return spaceOf(this.embedders.model, chunkingId(pipeline.chunk));
  }

  async search(pipeline: Pipeline, search: SearchOptions): Promise<Passage[]> {
    const { limit, kind, since, until, exceptKey, lane = 'live' } = search;
    const text = cleanText(search.query);
    const query = {
      pipeline: pipeline.name,
      text,
      kind,
      since,
      until,
      exceptKey,
      filter: filterOf(pipeline, search.filter),
    };
    const wanted = this.reranker ? Math.max(RERANK_AT_LEAST, 2 * limit) : limit;

    // During a re-embedding old events are in one space and new ones in the other.
    const { space: active } = search.state ?? (await this.store.pipelines.get(pipeline.name));
    const spaces = active === null ? [] : [...new Set([active, this.spaceFor(pipeline)])];
    const lists = await Promise.all(
      spaces.map(async (space) => {
        const [vector] = (await this.embedders.of(modelOf(space), lane)?.embed([text], 'query')) ?? [];
        return this.store.passages.search({ ...query, space, vector, limit: wanted });
      }),
    );
    const passages = merged(lists).map(passageOf);
    return (await this.reranked(text, passages)).slice(0, limit);
  }

  /** What the agent's search tool calls. */
  forAgent(pipeline: Pipeline, options: Partial<SearchOptions> = {}): SearchFunction {
    const time = (iso: string | undefined): number | undefined => (iso === undefined ? undefined : Date.parse(iso));
    return ({ query, filter, since, until }) =>
      this.search(pipeline, {
        limit: AGENT_RESULTS,
        ...options,
        query,
        filter,
        since: time(since),
        until: time(until),
      });
  }

  private async reranked(query: string, passages: Passage[]): Promise<Passage[]> {
    if (!this.reranker || passages.length === 0) return passages;
    const order = await this.reranker
      .rerank(
        query,
        passages.map(({ text }) => text),
      )
      .catch((error: unknown) => {
        // On a temporary outage, such as a rate limit, the results are returned without reranking.
        if (!(error instanceof Outage) || error.setup) throw error;
      });
    return !order ? passages : order.map(({ index, score }) => ({ ...passages[index]!, score }));
  }
}

function merged(lists: FoundPassage[][]): FoundPassage[] {
  const best = new Map<string, FoundPassage>();
  for (const passage of lists.flat().sort((a, b) => b.score - a.score)) {
    const identity = passage.kind === 'knowledge' ? `${passage.id}\n${passage.text}` : passage.id;
    if (!best.has(identity)) best.set(identity, passage);
  }
  return [...best.values()];
}

function filterOf({ metadata }: Pipeline, filter: SearchRequest['filter']): Record<string, string[]> {
  const entries = Object.entries(filter ?? {}).map(([field, values]): [string, string[]] => {
    if (metadata.length === 0 || metadata.some((name) => foldCase(name) === foldCase(field)))
      return [field, [values].flat().map(String)];
    throw new BadInput('unknown_filter', `This pipeline cannot be filtered on ${JSON.stringify(field)}.`, {
      field: `filter.${field}`,
      remedy: `Filter on ${metadata.join(', ')}, narrow by time with since and until, or add it to \`metadata\` and replay.`,
      status: 400,
    });
  });
  return Object.fromEntries(entries);
}
