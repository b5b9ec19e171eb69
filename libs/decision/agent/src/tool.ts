import type { JsonObject } from '#platform/core';
import type { ToolDefinition } from '#providers/llm';

export interface Tool {
  definition: ToolDefinition;
  /** Returns what the model is shown. */
  run(input: JsonObject): Promise<string>;
}

/** A failure that the model is told about and can work round. Anything else a tool throws ends the attempt. */
export class ToolError extends Error {
  constructor(
    message: string,
    /** More for the model to read, which is not recorded with the decision. */
    readonly detail = '',
  ) {
    super(message);
  }
}
