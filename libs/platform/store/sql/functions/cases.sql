-- After a case has come or gone, keeps the latest three with its text in the index.
create or replace function precedent.choose_spares() returns trigger language plpgsql as $$
declare
  changed precedent.cases := coalesce(new, old);
  twin record;
begin
  for twin in
    select event, spare, row_number() over (order by ref desc) > 3 as should_be_spare
    from unnest('{false,true}'::boolean[]) as kind, lateral (
      select event, spare, ref from precedent.cases
      where md5(text) = md5(changed.text) and pipeline = changed.pipeline and space = changed.space and spare = kind
      order by ref desc limit 6) latest
  loop
    continue when twin.spare = twin.should_be_spare;
    update precedent.cases set spare = twin.should_be_spare where event = twin.event and space = changed.space;
  end loop;
  return null;
end $$;

create or replace trigger case_added_or_removed after insert or delete on precedent.cases
for each row execute function precedent.choose_spares();

-- `mean` is {space, sketch, semantic}: the sketch of the event's mean vector in one space.
create or replace function precedent.put_case(e precedent.events, mean jsonb) returns void language plpgsql as $$
begin
  delete from cases where event = e.ref and (fields <> e.confirmed or (space = mean->>'space' and text <> e.text));
  insert into cases (ref, event, space, pipeline, key, id, sketch, fields, text, embedding)
  values (coalesce(e.settled_at, e.received_at)::bigint * 1000 + e.revision % 1000, e.ref, mean->>'space', e.pipeline,
    e.key, e.id, (mean->>'sketch')::bit(2048), e.confirmed, e.text, (
    select l2_normalize(avg(embedding)) from chunks where event = e.ref and space = mean->>'space' and (mean->'semantic')::boolean))
  on conflict do nothing;
end $$;

create or replace function precedent.count_labels() returns trigger language plpgsql as $$
declare
  pipeline_ text := coalesce(new.pipeline, old.pipeline);
  change integer := (new.confirmed is not null)::integer - (old.confirmed is not null)::integer;
begin
  -- This row's lock comes first and so puts the changes to `labels` in a queue.
  insert into precedent.pipelines as p (name, cases_version, cases) values (pipeline_, 1, change)
  on conflict (name) do update set cases_version = p.cases_version + 1, cases = p.cases + change;

  insert into precedent.labels as l (pipeline, field, folded, value, cases)
  select pipeline_, key, md5(lower(value)), value, 1 from jsonb_each_text(new.confirmed)
  on conflict (pipeline, field, folded) do update set cases = l.cases + 1;
  if old.confirmed is not null then
    update precedent.labels l set cases = l.cases - 1 from jsonb_each_text(old.confirmed) gone
    where l.pipeline = pipeline_ and l.field = gone.key and l.folded = md5(lower(gone.value));
    delete from precedent.labels where pipeline = pipeline_ and cases = 0;
  end if;
  return null;
end $$;

create or replace trigger case_changed after update of confirmed on precedent.events
for each row when (old.confirmed is distinct from new.confirmed) execute function precedent.count_labels();
create or replace trigger case_erased after delete on precedent.events
for each row when (old.confirmed is not null) execute function precedent.count_labels();

-- A person's answer. Null if the event has changed since it was read.
create or replace function public.precedent_confirm(args jsonb) returns jsonb language plpgsql as $$
declare
  answer jsonb := args->'confirmed';
  e precedent.events;
  s precedent.settlements;
  unchanged boolean;
begin
  perform lock_events(jsonb_build_array(args));
  select * into e from events
  where pipeline = args->>'pipeline' and key = args->>'key' and revision = (args->>'revision')::bigint
    and decision is not distinct from args->>'over' and coalesce(confirmed, '{}') = coalesce(nullif(args->'overConfirmed', 'null'), '{}');
  if not found then return 'null'; end if;

  args := '{"status": "decided"}' || args;
  unchanged := is_unchanged(e, args);
  select * into s from settlements where event = e.ref and revision = e.revision order by ref desc limit 1;
  if unchanged and s.confirmed = answer then return settlement_json(s); end if;

  s := add_settlement(e, args || jsonb_build_object('quiet', unchanged, 'textDigest', md5(e.text)));
  update events set confirmed = answer where ref = e.ref returning * into e;
  perform put_case(e, mean) from jsonb_array_elements(args->'means') mean;
  return settlement_json(s);
end $$;

create or replace function public.precedent_mean_vectors(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_object_agg(space, precedent.packed(mean)), '{}') from (
    select c.space, l2_normalize(avg(c.embedding)) as mean
    from precedent.events e join precedent.chunks c on c.event = e.ref
    where e.pipeline = args->>'pipeline' and e.key = args->>'key' group by c.space
  ) means
$$;

-- Without `enable_sort`, the only way to give this order is the HNSW index.
create or replace function precedent.cases_by_index(pipeline_ text, space_ text, sketch_ bit, except_key text, wanted integer)
returns jsonb language plpgsql set enable_sort = off as $$
begin
  perform set_config('hnsw.iterative_scan', 'relaxed_order', true), set_config('hnsw.ef_search', (2 * wanted)::text, true);
  return (select jsonb_agg(c) from (
    select ref, id, text, fields from cases where pipeline = pipeline_ and space = space_ and key <> except_key and not spare
    order by sketch <~> sketch_ limit wanted) c);
end $$;

create or replace function precedent.cases_by_scan(pipeline_ text, space_ text, sketch_ bit, except_key text, wanted integer)
returns jsonb language plpgsql as $$
begin
  return (select coalesce(jsonb_agg(c), '[]') from (
    select ref, id, text, fields from cases where pipeline = pipeline_ and space = space_ and key <> except_key and not spare
    order by (sketch <~> sketch_) + 0, ref desc limit wanted) c);
end $$;

-- For each query, the cases nearest by sketch. A small history is scanned, which is exact and no
-- slower; so is one that the index fails to give a full list from.
create or replace function public.precedent_nearest_cases(args jsonb) returns jsonb language plpgsql as $$
declare
  q record;
  nearest jsonb;
  results jsonb[] := '{}';
begin
  for q in select * from jsonb_to_recordset(args) as x(pipeline text, space text, sketch text, except_key text, wanted integer) loop
    nearest := null;
    if (select cases from pipelines where name = q.pipeline) > 1500 then
      nearest := cases_by_index(q.pipeline, q.space, q.sketch::bit(2048), q.except_key, q.wanted);
    end if;
    if coalesce(jsonb_array_length(nearest), 0) < q.wanted then
      nearest := cases_by_scan(q.pipeline, q.space, q.sketch::bit(2048), q.except_key, q.wanted);
    end if;
    results := results || nearest;
  end loop;
  return to_jsonb(results);
end $$;

create or replace function public.precedent_case_vectors(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_object_agg(ref, precedent.packed(embedding)), '{}') from precedent.cases
  where ref = any (array(select jsonb_array_elements_text(args->'refs')::bigint)) and space = args->>'space'
$$;

-- A page of cases in the order of their keys. Keys are digests, so any first part is a fair sample.
create or replace function public.precedent_list_cases(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(c), '[]') from (
    select ref, key, id, text, fields, encode(substring(bit_send(sketch) from 5), 'hex') as sketch from precedent.cases
    where pipeline = args->>'pipeline' and space = args->>'space' and key > args->>'after' and not spare
    order by key limit (args->>'limit')::integer) c
$$;
