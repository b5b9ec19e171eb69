import { routes, type BatchReceipt, type Evaluation, type ImportReport, type KnowledgeDocument, type PipelineSummary, type Quality } from '#contracts/api';
import { Source } from '#contracts/messages';
import { batchReceiptOf, rejectionOf } from '#ingest/accept';
import { Serves, type Call } from '#platform/runtime';
import { Controller, UseGuards } from '@nestjs/common';
import { AdminGuard } from '../admin.guard.js';
import { notFound } from '../events/event-rows.js';
import { CaseLoader } from './case-loader.js';
import { Catalogue } from './catalogue.js';
import { Evaluator } from './evaluator.js';
import { Knowledge } from './knowledge.js';

@Controller()
@UseGuards(AdminGuard)
export class LearningController {
  constructor(
    private readonly catalogue: Catalogue,
    private readonly cases: CaseLoader,
    private readonly knowledge: Knowledge,
    private readonly evaluator: Evaluator,
  ) {}

  @Serves(routes.listPipelines)
  async listPipelines(): Promise<{ items: PipelineSummary[] }> {
    return { items: await this.catalogue.list() };
  }

  @Serves(routes.getQuality)
  quality({ pipeline }: Call<typeof routes.getQuality>): Promise<Quality> {
    return this.catalogue.quality(pipeline);
  }

  @Serves(routes.addCases)
  async addCases({ pipeline, body }: Call<typeof routes.addCases>): Promise<BatchReceipt> {
    return batchReceiptOf(
      await Promise.all(
        body.records.map((record) => this.cases.add(pipeline, record, Source.IMPORT).catch(rejectionOf)),
      ),
    );
  }

  @Serves(routes.importFile)
  importFile({ pipeline, query, body }: Call<typeof routes.importFile>): Promise<ImportReport> {
    return this.cases.addFile(pipeline, { name: query.name ?? 'upload', bytes: body }, Source.IMPORT);
  }

  @Serves(routes.evaluate)
  evaluate({ pipeline, body }: Call<typeof routes.evaluate>): Promise<Evaluation> {
    return this.evaluator.evaluate(pipeline, body.records, body.agent);
  }

  @Serves(routes.listKnowledge)
  async listKnowledge({ pipeline }: Call<typeof routes.listKnowledge>): Promise<{ items: KnowledgeDocument[] }> {
    return { items: await this.knowledge.list(pipeline) };
  }

  @Serves(routes.putKnowledge)
  putKnowledge({ pipeline, id, query, body }: Call<typeof routes.putKnowledge>): Promise<KnowledgeDocument> {
    return this.knowledge.put(pipeline, id, { name: query.name ?? id, bytes: body });
  }

  @Serves(routes.removeKnowledge)
  async removeKnowledge({ pipeline, id }: Call<typeof routes.removeKnowledge>): Promise<void> {
    if (!(await this.knowledge.remove(pipeline, id))) throw notFound('document', pipeline.name, id);
  }
}
