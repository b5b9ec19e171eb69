import { BadInput, isExactNumber, isJsonObject, textOf, type JsonObject } from '#platform/core';
import { nameKey } from './names.js';
import { customaryOrder, dateOfBareSerial, dateSpelling, numberSpelling, type Spelling } from './spellings.js';
import type { FileHints, FileRow, RecordFile } from './types.js';

interface Column {
  field: string;
  spelling: Spelling;
  /** From an option, or else from the survey. */
  way: string | undefined;
  /** The way to read a value that nothing in the file settles, if there is a safe one. */
  custom(text: string): string | undefined;
}

/** Reads the records with their numbers and dates in one spelling, settled from the whole file before the first. */
export async function* settledRows(file: RecordFile, hints: FileHints): AsyncGenerator<FileRow> {
  const columns = Object.entries(hints.types).flatMap(([field, type]): Column[] => {
    if (type === 'number') return [{ field, spelling: numberSpelling, way: hints.decimal, custom: pointCustom(file) }];
    return type === 'time' ? [{ field, spelling: dateSpelling, way: hints.dateOrder, custom: customaryOrder }] : [];
  });
  const unsettled = columns.filter(({ way }) => way === undefined);
  if (unsettled.length > 0) await survey(file, unsettled);

  for await (const row of file.rows()) {
    const problem = 'record' in row ? (respell(row.record, columns) ?? mendId(row.record, hints.id)) : undefined;
    yield problem === undefined ? row : { line: row.line, progress: row.progress, problem };
  }
}

const pointCustom = (file: RecordFile) => (text: string) => (text.includes('.') ? file.decimal : undefined);

async function survey(file: RecordFile, columns: Column[]): Promise<void> {
  const findings = columns.map((column) => ({ column, ways: new Set<string>(), doubt: '' }));
  for await (const row of file.rows()) {
    if ('problem' in row) continue;
    for (const finding of findings) {
      const { column, ways } = finding;
      const value = locate(row.record, column.field)?.value;
      const way = typeof value === 'string' ? column.spelling.wayOf(value.trim()) : undefined;
      if (way === undefined) continue;
      if (way !== 'either') ways.add(way);
      else if (finding.doubt === '' && column.custom(textOf(value).trim()) === undefined) {
        finding.doubt = `Line ${row.line}: "${textOf(value)}" in \`${column.field}\` ${column.spelling.doubt}`;
      }
    }
  }
  for (const { column, ways, doubt } of findings) {
    const siblings = findings.filter((other) => other.column.spelling === column.spelling);
    const seen = ways.size > 0 ? ways : new Set(siblings.flatMap((other) => [...other.ways]));
    if (seen.size === 1) [column.way] = seen;
    else if (doubt !== '') {
      const why = seen.size === 0 ? 'no other row settles it' : 'other rows are written in both ways';
      throw new BadInput('ambiguous_value', `${doubt}, and ${why}.`, {
        field: column.field,
        remedy: column.spelling.remedy,
      });
    }
  }
}

function respell(record: JsonObject, columns: Column[]): string | undefined {
  for (const column of columns) {
    const { field, spelling } = column;
    const found = locate(record, field);
    if (!found) continue;
    const text = textOf(found.value).trim();
    const date = spelling === dateSpelling ? dateOfBareSerial(text) : undefined;
    if (date !== undefined) found.holder[found.key] = date;
    const own = typeof found.value === 'string' && date === undefined ? spelling.wayOf(text) : undefined;
    const way = own === 'either' ? (column.way ?? column.custom(text)) : own;
    if (way === undefined) continue;
    if (way !== (column.way ?? way)) {
      return `"${text}" in \`${field}\` does not fit the chosen spelling (${column.way}). Correct it or the option.`;
    }
    found.holder[found.key] = spelling.rewrite(text, way);
  }
  return undefined;
}

/** Spreadsheets round a long id to 1.23457E+18, which would merge events, and data frames turn 12 into 12.0. */
function mendId(record: JsonObject, field: string | undefined): string | undefined {
  const found = field === undefined ? undefined : locate(record, field);
  if (!found || (typeof found.value !== 'string' && !isExactNumber(found.value))) return undefined;
  const text = textOf(found.value);
  if (/^\d(?:[.,]\d+)?E\+\d\d$/i.test(text)) {
    return `The id ${text} has lost digits in a spreadsheet. Export again with \`${field}\` formatted as text.`;
  }
  if (/^\d+\.0$/.test(text)) found.holder[found.key] = text.slice(0, -2);
  return undefined;
}

interface Located {
  holder: JsonObject;
  key: string;
  value: JsonObject[string] | undefined;
}

/** Finds a field by its dotted path, in any letter case. */
function locate(holder: JsonObject, path: string): Located | undefined {
  if (Object.hasOwn(holder, path)) return { holder, key: path, value: holder[path] };
  const dot = path.indexOf('.');
  const parent = dot === -1 ? undefined : locate(holder, path.slice(0, dot))?.value;
  if (isJsonObject(parent)) return locate(parent, path.slice(dot + 1));
  const wanted = nameKey(path);
  const key = Object.keys(holder).find((name) => nameKey(name) === wanted);
  return key === undefined ? undefined : { holder, key, value: holder[key] };
}
