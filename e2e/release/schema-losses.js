// Compares two versions of a JSON Schema. Each loss is a sentence that begins with the path where it is.
// The package json-schema-diff sees no change to an enum, a pattern or a default.
import { isDeepStrictEqual } from 'node:util';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const CHILDREN = { items: '[]', additionalProperties: '.*', propertyNames: '.(key)' };
const STRUCTURE = ['type', 'const', 'properties', 'required', 'default', ...Object.keys(CHILDREN)];
const ANNOTATIONS = ['$schema', '$id', 'id', '$defs', 'definitions', 'description', 'title', 'examples', 'deprecated'];
const show = JSON.stringify;

/** What `before` accepted and `after` refuses or reads differently. `$ref`s point into `roots`. */
export function inputLosses(before, after, path, roots = [before, after]) {
  const [olds, news] = [variants(before, roots[0]), variants(after, roots[1])];
  return unique(
    olds.flatMap((old) => {
      const fitting = news.filter((now) => includes(now, old) && (!('const' in now) || now.const === old.const));
      return (
        fewest(fitting.map((now) => narrowings(old, now, path, roots))) ?? [`${path} no longer takes ${name(old)}`]
      );
    }),
  );
}

function narrowings(old, now, path, roots) {
  const losses = [];
  if ('default' in old && !includesDefault(now.default, old.default))
    losses.push(`${path} defaults to ${show(now.default)}, not ${show(old.default)}`);
  for (const key of now.required ?? []) if (!old.required?.includes(key)) losses.push(`${path}.${key} is now required`);
  for (const [key, value] of Object.entries(now)) {
    // A keyword that is not understood counts as a constraint, so that no narrowing passes unseen.
    if (STRUCTURE.includes(key) || ANNOTATIONS.includes(key) || isDeepStrictEqual(value, old[key])) continue;
    if ((LOWER_BOUNDS.includes(key) && value < old[key]) || (UPPER_BOUNDS.includes(key) && value > old[key])) continue;
    losses.push(`${path} has ${key} ${show(value)}, where it had ${show(old[key]) ?? 'none'}`);
  }
  for (const [key, suffix] of Object.entries(CHILDREN)) {
    const unstated = key === 'propertyNames' ? { type: 'string' } : true;
    if (key in now) losses.push(...inputLosses(old[key] ?? unstated, now[key], path + suffix, roots));
  }
  for (const [key, schema] of Object.entries(old.properties ?? {})) {
    const current = now.properties?.[key];
    losses.push(...(current ? inputLosses(schema, current, `${path}.${key}`, roots) : [`${path}.${key} is gone`]));
  }
  return losses;
}

/** What a reader of `before` could count on and `after` does not promise. New fields and listed values are no loss. */
export function outputLosses(before, after, path, roots = [before, after]) {
  const [olds, news] = [variants(before, roots[0]), variants(after, roots[1])];
  const kept = olds.flatMap((old) => {
    const fitting = news.filter(
      (now) => includes(old, now) && (!('const' in now && 'const' in old) || now.const === old.const),
    );
    const gone = old.type === 'null' ? [] : [`${path} no longer gives ${name(old)}`];
    return fewest(fitting.map((now) => omissions(old, now, path, roots))) ?? gone;
  });
  const added = news.flatMap((now) => {
    const fitting = olds.filter((old) => includes(old, now));
    return fewest(fitting.map((old) => omissions(old, now, path, roots))) ?? [`${path} can now be ${name(now)}`];
  });
  return unique([...kept, ...added]);
}

function omissions(old, now, path, roots) {
  const losses = [];
  if (old.format && old.format !== now.format) losses.push(`${path} is no longer a ${old.format}`);
  for (const [key, schema] of Object.entries(old.properties ?? {})) {
    const current = now.properties?.[key];
    losses.push(...(current ? outputLosses(schema, current, `${path}.${key}`, roots) : [`${path}.${key} is gone`]));
    if (current && old.required?.includes(key) && !now.required?.includes(key))
      losses.push(`${path}.${key} can now be absent`);
  }
  for (const key of ['items', 'additionalProperties'])
    if (old[key]) losses.push(...outputLosses(old[key], now[key] ?? true, path + CHILDREN[key], roots));
  return losses;
}

/** A schema as a list of alternatives, each with one type at most and one listed value at most. */
function variants(schema, root) {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { $ref, anyOf, oneOf, enum: values, ...rest } = schema;
  const target = $ref?.split('/').reduce((node, key) => (key === '#' ? node : node[key]), root);
  const options = target ? [target] : (anyOf ?? oneOf);
  if (options) return options.flatMap((option) => variants(option, root)).map((option) => ({ ...option, ...rest }));
  if (values) return values.flatMap((value) => variants({ ...rest, const: value }, root));
  if ('const' in rest) return [{ ...rest, type: typeOf(rest.const) }];
  return [rest.type].flat().map((type) => ({ ...rest, type }));
}

const typeOf = (value) => (value === null ? 'null' : Number.isInteger(value) ? 'integer' : typeof value);
const includes = (wide, { type }) => !wide.type || wide.type === type || (wide.type === 'number' && type === 'integer');
const name = (variant) => ('const' in variant ? show(variant.const) : `any ${variant.type ?? 'value'}`);
const fewest = (lists) => lists.toSorted((a, b) => a.length - b.length)[0];
const unique = (list) => [...new Set(list)];

/** An object's default may gain keys along with the object. */
function includesDefault(now, old) {
  if (!old || typeof old !== 'object' || Array.isArray(old)) return isDeepStrictEqual(now, old);
  return typeof now === 'object' && Object.entries(old).every(([key, value]) => includesDefault(now?.[key], value));
}
