import { truncate } from '#platform/core';

const MIN_STRING_LENGTH = 100;

/**
 * Other people's content as the model sees it: one line of JSON for each item, inside a tag. No `<`
 * is left in the JSON, so nothing in it can close the block or open another.
 */
export function dataBlock(tag: string, items: unknown[], maxItemLength: number): string {
  const lines = items.map((item) => `${truncatedJson(item, maxItemLength)}\n`);
  return `<${tag}>\n${lines.join('')}</${tag}>`;
}

/** Shortens the longest strings first, so that a huge mail body does not push out the fields behind it. */
function truncatedJson(item: unknown, maxLength: number): string {
  let json = escaped(JSON.stringify(item));
  for (let limit = Math.floor(maxLength * 0.8); json.length > maxLength && limit >= MIN_STRING_LENGTH; limit >>= 1) {
    json = escaped(
      JSON.stringify(item, (_key, value: unknown) => (typeof value === 'string' ? truncate(value, limit) : value)),
    );
  }
  return truncate(json, maxLength);
}

function escaped(json: string): string {
  return json.replaceAll('<', '\\u003c');
}
