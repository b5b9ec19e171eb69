import { z } from 'zod';

type Schema = z.core.JSONSchema.JSONSchema;

/** Turns zod schemas into JSON Schema, and collects the named ones that they refer to. */
export class Components {
  readonly schemas: Record<string, Schema> = {};

  describe(schema: z.ZodType): Schema {
    // Wrapped, so that a named schema becomes a reference at the top too. As `input`, a request is described
    // before its conversions, and an answer may gain fields without breaking a generated client.
    const json = JSON.stringify(z.toJSONSchema(z.object({ schema }), { io: 'input' }));
    const { properties, $defs } = JSON.parse(json.replaceAll('"#/$defs/', '"#/components/schemas/')) as Schema;
    Object.assign(this.schemas, $defs);
    return properties?.['schema'] as Schema;
  }
}
