import type { SearchRequest } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import { Redactor, stripPseudonymHashes } from '#ingest/payload';
import { textOf } from '#platform/core';
import type { PseudonymKey } from './pseudonym-key.js';

type Filter = SearchRequest['filter'];

/** Applies a pipeline's `redact` to search queries and feedback, which are embedded, stored and logged like events. */
export class RedactionService {
  constructor(private readonly key: PseudonymKey) {}

  async text(pipeline: Pipeline, text: string): Promise<string> {
    const redactor = await this.redactorFor(pipeline);
    return redactor ? stripPseudonymHashes(redactor.text(text)) : text;
  }

  /** Events hold pseudonyms, so only a filter on the same pseudonyms finds them. */
  async filter(pipeline: Pipeline, filter: Filter): Promise<Filter> {
    const redactor = await this.redactorFor(pipeline);
    if (!redactor || !filter) return filter;
    return Object.fromEntries(
      Object.entries(filter).map(([field, values]) => [
        field,
        [values].flat().flatMap((value) => Object.values(redactor.object({ [field]: value })).map(textOf)),
      ]),
    );
  }

  private async redactorFor(pipeline: Pipeline): Promise<Redactor | undefined> {
    return pipeline.redact && new Redactor(pipeline.redact, await this.key.for(pipeline));
  }
}
