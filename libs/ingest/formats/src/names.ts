/** The form in which a heading is matched to a field: "Ticket ID", "ticketId" and "ticket_id" are one name. */
export function nameKey(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{Cf}]|(?!^)[_.-]|[*:]$/gu, '');
}

/** How many of the pipeline's fields are among these names. */
export function countKnown(names: string[], columns: string[]): number {
  const keys = new Set(names.filter((name) => name.length <= 200).map(nameKey));
  return columns.filter((column) => keys.has(nameKey(column))).length;
}
