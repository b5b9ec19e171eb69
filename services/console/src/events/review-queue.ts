import type { ReviewItem, ReviewPage } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import { decidedFields, openFields } from '#platform/core';
import { recordOfRow, Store, type EventRow } from '#platform/store';
import { Injectable } from '@nestjs/common';

/** The events that wait for a person: the unsure ones, and the decisions drawn for a spot check. */
@Injectable()
export class ReviewQueue {
  constructor(private readonly store: Store) {}

  async list(pipeline: Pipeline, page: { limit: number; cursor?: string | undefined }): Promise<ReviewPage> {
    const { items, next } = await this.store.reviews.queue(pipeline.name, page);
    return { items: items.map((row) => reviewItemOf(pipeline, row)), next };
  }
}

function reviewItemOf(pipeline: Pipeline, row: EventRow): ReviewItem {
  const record = recordOfRow(row);
  const all = Object.keys(pipeline.decision?.fields ?? {});
  const open = openFields(record, all);
  const checked = record.status === 'decided' || Date.parse(record.decision?.spot_check?.expires_at ?? '') > Date.now();
  const blind = checked ? decidedFields(record).filter((field) => all.includes(field)) : [];
  const fields = all.filter((field) => open.includes(field) || blind.includes(field));
  return { ...record, review: { why: record.status === 'decided' ? 'spot_check' : 'unsure', fields, blind } };
}
