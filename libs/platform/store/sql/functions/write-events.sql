create or replace function precedent.put_chunks(e precedent.events, space_ text, list jsonb) returns void
language plpgsql as $$
begin
  insert into chunks as old
    (event, space, ordinal, pipeline, knowledge, occurred_at, heading, page, sketch, text, terms, embedding)
  select e.ref, space_, c.ordinal, e.pipeline, e.source = 'knowledge', e.occurred_at, c.heading, c.page,
    c.sketch::bit(2048), c.text, array_to_tsvector(string_to_array(c.terms, ' ')), to_vector(c.vector)
  from jsonb_to_recordset(list)
    as c(ordinal integer, heading text, page integer, sketch text, text text, terms text, vector text)
  on conflict (event, space, ordinal) do update
    set (occurred_at, heading, page, sketch, text, terms, embedding) = (excluded.occurred_at, excluded.heading,
      excluded.page, excluded.sketch, excluded.text, excluded.terms, excluded.embedding)
    where (old.text, old.terms, old.occurred_at) is distinct from (excluded.text, excluded.terms, excluded.occurred_at);
end $$;

-- Makes `item` the event's row, unless a newer revision is there. Returns the row, or null.
create or replace function precedent.put_event(item jsonb) returns precedent.events language plpgsql as $$
declare
  new_ events := jsonb_populate_record(null::events, item);
  e events;
begin
  select * into e from events where pipeline = new_.pipeline and key = new_.key;
  if not found then
    insert into events (pipeline, key, id, revision, source, payload, text, title, metadata, memory_key, value,
      occurred_at, received_at, trace_id, status)
    values (new_.pipeline, new_.key, new_.id, new_.revision, new_.source, new_.payload, new_.text, new_.title,
      new_.metadata, new_.memory_key, new_.value, new_.occurred_at, new_.received_at, new_.trace_id, 'accepted')
    returning * into e;
    return e;
  end if;
  if e.revision > new_.revision then return null; end if;

  if e.revision < new_.revision then
    delete from chunks where event = e.ref;
    -- A person's answer was about the text, so it outlives a revision that leaves the text alone.
    if e.text <> new_.text then
      delete from cases where event = e.ref;
      e.confirmed := null;
    end if;
    update events set status = 'accepted', decided_by = null, decision = null, note = null, settled_at = null,
      confirmed = e.confirmed
    where ref = e.ref;
  else
    delete from chunks where event = e.ref and space = item->>'space' and ordinal >= (item->>'total')::integer;
  end if;
  update events set (revision, source, payload, text, title, metadata, memory_key, value, occurred_at, received_at, trace_id)
    = (new_.revision, new_.source, new_.payload, new_.text, new_.title, new_.metadata, new_.memory_key, new_.value,
      new_.occurred_at, new_.received_at, new_.trace_id)
  where ref = e.ref returning * into e;
  return e;
end $$;

-- History and documents are not decided: they arrive with their outcome.
create or replace function precedent.adopt_outcome(e precedent.events, item jsonb) returns precedent.events
language plpgsql as $$
begin
  if e.status in ('accepted', 'failed') then
    update events set status = case when item ? 'decision' then 'decided' else 'stored' end,
      decision = item->>'decision', decided_by = case when item ? 'decision' then 'human' end,
      confirmed = (item->>'decision')::jsonb->'fields', note = null, settled_at = e.received_at
    where ref = e.ref returning * into e;
  end if;
  return e;
end $$;

-- Stores events with their chunks. For each: 'erased', 'superseded', 'settled' or 'unsettled'.
create or replace function public.precedent_write_events(args jsonb) returns jsonb language plpgsql as $$
declare
  item jsonb;
  e precedent.events;
  results text[] := '{}';
begin
  perform lock_events(args);
  for item in select jsonb_array_elements(args) loop
    if is_erased(item->>'pipeline', item->>'key', (item->>'revision')::bigint) then
      results := results || 'erased'::text;
      continue;
    end if;
    e := put_event(item - 'chunks');
    if e.ref is null then
      results := results || 'superseded'::text;
      continue;
    end if;
    if not exists (select from pipelines where name = e.pipeline and space is not null) then
      insert into pipelines as old (name, space) values (e.pipeline, item->>'space')
      on conflict (name) do update set space = coalesce(old.space, excluded.space);
    end if;
    perform put_chunks(e, item->>'space', item->'chunks');
    if e.source <> 'webhook' then e := adopt_outcome(e, item); end if;
    if item ? 'history' then e := restore_settlements(e, item->'history'); end if;
    if e.confirmed is not null and item ? 'mean' then perform put_case(e, item->'mean'); end if;
    results := results || case when e.status in ('accepted', 'failed') then 'unsettled' else 'settled' end;
  end loop;
  return to_jsonb(results);
end $$;

-- Further chunks of an event that has too many for one call.
create or replace function public.precedent_write_chunks(args jsonb) returns jsonb language plpgsql as $$
declare
  e precedent.events;
begin
  perform lock_events(jsonb_build_array(args - 'chunks'));
  select * into e from events
  where pipeline = args->>'pipeline' and key = args->>'key' and revision = (args->>'revision')::bigint;
  if found then perform put_chunks(e, args->>'space', args->'chunks'); end if;
  return to_jsonb(e.ref is not null);
end $$;
