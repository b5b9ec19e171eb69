import { truncate } from '#platform/core';
import type { ParseResult } from '@marcbachmann/cel-js';
import { celErrorSummary, memberPathOf, nodesOf, parseCondition } from './cel.js';
import type { Pipeline } from './schema.js';
import type { Variables } from './variables.js';

const programs = new WeakMap<Pipeline, Map<string, ParseResult>>();

/** True or false, or why the condition could not be worked out. Reading an absent field makes it false. */
export function evaluateCondition(
  pipeline: Pipeline,
  condition: string,
  variables: Variables,
): boolean | { error: string } {
  try {
    const result: unknown = programOf(pipeline, condition)(variables);
    return typeof result === 'boolean' ? result : { error: 'it gave something other than true or false' };
  } catch (error) {
    return readsAbsentField(error) ? false : { error: truncate(celErrorSummary(error), 200) };
  }
}

export function readsAbsentField(error: unknown): boolean {
  return ['no_such_key', 'index_out_of_bounds'].includes((error as { code?: string }).code ?? '');
}

/** Whether a condition reads one of these decision fields. */
export function readsDecisionField(pipeline: Pipeline, condition: string, fields: string[]): boolean {
  return nodesOf(programOf(pipeline, condition).ast).some((node) => {
    const [root, field = ''] = memberPathOf(node) ?? [];
    return root === 'decision' && fields.includes(field);
  });
}

export function programOf(pipeline: Pipeline, condition: string): ParseResult {
  let compiled = programs.get(pipeline);
  if (!compiled) programs.set(pipeline, (compiled = new Map<string, ParseResult>()));
  let program = compiled.get(condition);
  if (!program) compiled.set(condition, (program = parseCondition(condition)));
  return program;
}
