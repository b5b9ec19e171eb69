import pg from 'pg';

export async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

/**
 * Counts what became of the acknowledged events, from the sheet and the tables themselves. It uses
 * none of the product's code, and knows from the events' text that each makes two chunks.
 */
export async function audit(acknowledged, sheetRows, databaseUrl, report = () => undefined) {
  const rows = Map.groupBy(sheetRows, ([id]) => id);
  const stored = await query(
    databaseUrl,
    `select e.id, e.status, e.note, count(c.ref)::integer as vectors
     from precedent.events e left join precedent.chunks c on c.event = e.ref group by e.ref`,
  );
  const events = new Map(stored.map((event) => [event.id, event]));
  const isLost = (id) => !rows.has(id) || events.get(id)?.status !== 'decided' || events.get(id).vectors < 2;
  for (const id of acknowledged.filter(isLost).slice(0, 10))
    report(`Lost: ${JSON.stringify({ id, rows: rows.get(id), stored: events.get(id) })}`);
  return {
    lost: acknowledged.filter(isLost).length,
    doubledRows: sheetRows.length - rows.size,
    doubledVectors: stored.reduce((sum, { vectors }) => sum + Math.max(0, vectors - 2), 0),
  };
}

/** Spoils the results in four ways and counts again. It should find two lost, one doubled row and one doubled vector. */
export async function auditWithPlantedFaults(acknowledged, sheetRows, databaseUrl) {
  const [noRow, twoRows, noVector, extraVector] = acknowledged;
  const rows = [...sheetRows.filter(([id]) => id !== noRow), [twoRows]];
  const firstChunkOf = (id) => `ordinal = 0 and event = (select ref from precedent.events where id = '${id}')`;
  await query(databaseUrl, `delete from precedent.chunks where ${firstChunkOf(noVector)}`);
  const columns = 'event, space, pipeline, knowledge, occurred_at, sketch, text, terms, embedding, quantized';
  await query(
    databaseUrl,
    `insert into precedent.chunks (ordinal, ${columns}) select 9, ${columns} from precedent.chunks where ${firstChunkOf(extraVector)}`,
  );
  return audit(acknowledged, rows, databaseUrl);
}
