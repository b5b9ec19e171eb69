import { BadInput, truncate } from '#platform/core';
import type { Pipeline } from './schema.js';

/** The loaded pipelines. Names and aliases are found in any letter case. */
export class Pipelines {
  private readonly byName = new Map<string, Pipeline>();

  constructor(readonly all: Pipeline[]) {
    for (const pipeline of all) {
      for (const name of [pipeline.name, ...pipeline.aliases]) this.byName.set(name.toLowerCase(), pipeline);
    }
  }

  find(nameOrAlias: string): Pipeline | undefined {
    return this.byName.get(nameOrAlias.toLowerCase());
  }

  get(nameOrAlias: string): Pipeline {
    const pipeline = this.find(nameOrAlias);
    if (pipeline) return pipeline;
    throw new BadInput(
      'unknown_pipeline',
      `There is no pipeline called ${JSON.stringify(truncate(nameOrAlias, 80))}.`,
      {
        field: 'pipeline',
        remedy: `Use one of: ${this.all.map(({ name }) => name).join(', ')}.`,
        status: 404,
      },
    );
  }
}
