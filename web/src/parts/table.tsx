import type { ComponentChildren, VNode } from 'preact';

interface Props<T> {
  label: string;
  rows: T[];
  /** Each column's cell, by its heading. */
  columns: Record<string, (row: T) => ComponentChildren>;
  /** The column that takes the spare width. */
  wide?: string;
  keyOf?: (row: T) => string;
}

/** On a narrow screen each row becomes a list, labelled by `data-label`. */
export function Table<T>({ label, rows, columns, wide, keyOf }: Props<T>): VNode {
  return (
    <table aria-label={label} class={wide && 'folding'}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th scope="col">{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf?.(row)}>
            {Object.entries(columns).map(([heading, cell]) => (
              <td data-label={heading} class={heading === wide ? 'wide' : undefined}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
