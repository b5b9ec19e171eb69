import { problemOf, type Evaluation } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import { eventToDecide, Ladder, type AgentGate } from '#decision/flow';
import { BadInput, openFields, type JsonObject } from '#platform/core';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { CaseImporter } from './case-importer.js';

const AT_ONCE = 16;

/** Decides labelled records as if they had just arrived, and stores nothing. */
@Injectable()
export class Evaluator {
  constructor(
    private readonly ladder: Ladder,
    private readonly cases: CaseImporter,
  ) {}

  async evaluate(pipeline: Pipeline, records: (JsonObject | BadInput)[], withAgent: boolean): Promise<Evaluation> {
    const fields = Object.keys(pipeline.decision?.fields ?? {});
    if (fields.length === 0) {
      throw new BadInput('no_decision', `The pipeline ${pipeline.name} decides nothing.`, {
        remedy: 'Add decision.fields to it first.',
      });
    }
    const access: AgentGate = (ask) => (withAgent ? ask() : Promise.resolve(''));
    const predict = async (record: JsonObject | BadInput): Promise<Evaluation['items'][0]> => {
      try {
        if (record instanceof BadInput) throw record;
        const { event, labels: expected } = await this.cases.read(pipeline, record);
        if (Object.keys(expected).length === 0) {
          throw new BadInput('no_labels', 'No decision field has a value.', {
            remedy: `Give one or more of: ${fields.join(', ')}.`,
          });
        }
        const candidate = eventToDecide(event, {
          revision: Number.MAX_SAFE_INTEGER,
          receivedAt: Date.now(),
          lane: 'bulk',
        });
        const { status, decision } = await this.ladder.decide(pipeline, candidate, access);
        const { fields: guess = null, confidence = 0, decided_by = null } = decision ?? {};
        return {
          expected,
          guess,
          decided: status === 'decided',
          open: openFields({ status, decision }, fields),
          confidence,
          decided_by,
        };
      } catch (error) {
        if (error instanceof BadInput) return { problem: problemOf(error) };
        throw error;
      }
    };
    return { items: await pLimit(AT_ONCE).map(records, predict) };
  }
}
