import { getMember, isJsonObject, type Json } from '#platform/core';
import type { ASTNode } from '@marcbachmann/cel-js';
import { memberPathOf } from './cel.js';
import { evaluateCondition, programOf } from './evaluate.js';
import type { Pipeline } from './schema.js';
import { DECISION_VARIABLES, eventVariables, type ConditionInput } from './variables.js';

/**
 * All that the rules take from an event, so that two events with equal inputs fare alike. It is whether a rule holds
 * or, where that depends on the decision too, the values that the rule reads.
 */
export function ruleInputs(pipeline: Pipeline, subject: ConditionInput): unknown[] {
  const variables = eventVariables(subject);
  return pipeline.rules.map(({ when }) => {
    const paths = pathsIn(programOf(pipeline, when).ast);
    if (!paths.some(([root]) => DECISION_VARIABLES.includes(root!)))
      return evaluateCondition(pipeline, when, variables);
    return paths.map(([root, ...steps]) =>
      root === 'payload' ? steps.reduce(memberOf, subject.payload) : variables[root!],
    );
  });
}

/** The longest paths that an expression reads. `payload[name]` counts as all of `payload`. */
function pathsIn(tree: unknown): string[][] {
  if (Array.isArray(tree)) return tree.flatMap(pathsIn);
  if (typeof tree !== 'object' || tree === null || !('op' in tree)) return [];
  const path = memberPathOf(tree as ASTNode);
  return path ? [path] : pathsIn((tree as ASTNode).args);
}

function memberOf(value: Json, name: string): Json {
  return isJsonObject(value) ? (getMember(value, name) ?? null) : value;
}
