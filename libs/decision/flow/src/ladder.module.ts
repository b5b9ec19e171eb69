import { Settings } from '#contracts/settings';
import { createAgent } from '#decision/agent';
import { provide } from '#platform/runtime';
import { Store } from '#platform/store';
import { createReranker, Embedders, EmbeddersModule } from '#providers/embeddings';
import { Module } from '@nestjs/common';
import { Briefing } from './briefing.js';
import { DailyBudget } from './daily-budget.js';
import { Ladder } from './ladder.js';
import { Precedents } from './precedents.js';
import { Searcher } from './searcher.js';

/** Injects the `Agent`, or undefined when none is configured. */
export const AGENT = Symbol('Agent');

@Module({
  imports: [EmbeddersModule],
  providers: [
    {
      provide: DailyBudget,
      inject: [Settings, Store],
      useFactory: (settings: Settings, store: Store) => new DailyBudget(store, settings.PRECEDENT_AGENT_DAILY_TOKENS),
    },
    { provide: AGENT, inject: [Settings, DailyBudget], useFactory: createAgent },
    {
      provide: Searcher,
      inject: [Settings, Store, Embedders],
      useFactory: async (settings: Settings, store: Store, embedders: Embedders) =>
        new Searcher(store, embedders, await createReranker(settings)),
    },
    provide(Precedents, [Store, Embedders]),
    provide(Briefing, [Store, Precedents, Searcher]),
    provide(Ladder, [Store, Precedents, Briefing, AGENT]),
  ],
  exports: [AGENT, DailyBudget, Searcher, Precedents, Ladder],
})
export class LadderModule {}
