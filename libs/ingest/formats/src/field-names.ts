/** Longer names are compared as they are, since normalising Unicode can take quadratic time. */
const MAX_NAME_LENGTH = 500;

/**
 * The form in which payload keys are compared: "Ticket ID", "ticketId" and ticket_id are equal, but _id is not id.
 * Matching keys are renamed before the fingerprint is taken, so this rule is part of the stored format.
 */
export function foldFieldName(name: string): string {
  if (name.length > MAX_NAME_LENGTH) return name;
  return name
    .normalize('NFC')
    .trim()
    .toLowerCase()
    .replace(/[\s\u200B]+|(?!^)[_-]+/g, '');
}

/** Like `foldFieldName`, for a file's headings: it also ignores dots, full-width forms and a final `*` or `:`. */
export function foldHeading(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{Cf}]|(?!^)[_.-]|[*:]$/gu, '');
}

/** How many of the pipeline's fields are among these names. */
export function countPipelineFields(names: string[], columns: string[]): number {
  const keys = new Set(names.filter((name) => name.length <= 200).map(foldHeading));
  return columns.filter((column) => keys.has(foldHeading(column))).length;
}
