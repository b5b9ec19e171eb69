-- The conditions of a search as SQL over `chunks c`. Every value is quoted by `format`.
create or replace function precedent.search_conditions(args jsonb) returns text language plpgsql as $$
begin
  return concat_ws(' and ',
    format('c.pipeline = %L and c.space = %L', args->>'pipeline', args->>'space'),
    case args->>'kind'
      when 'knowledge' then 'c.knowledge'
      when 'event' then 'not c.knowledge'
      when 'case' then 'exists (select from events where ref = c.event and confirmed is not null)' end,
    case when args ? 'tags' then format('c.terms @@ %L::tsquery', args->>'tags') end,
    case when args ? 'since' then format('c.occurred_at >= %L', args->>'since') end,
    case when args ? 'until' then format('c.occurred_at <= %L', args->>'until') end);
end $$;

create or replace function precedent.chunks_by_index(conditions text, sketch_ bit, wanted integer) returns bigint[]
language plpgsql set enable_sort = off as $$
declare
  refs bigint[];
begin
  perform set_config('hnsw.iterative_scan', 'relaxed_order', true),
    set_config('hnsw.ef_search', least(1000, greatest(100, 2 * wanted))::text, true);
  execute format('select array(select ref from chunks c where %s order by sketch <~> $1 limit $2)', conditions)
  into refs using sketch_, wanted;
  return refs;
end $$;

-- The best chunk of each event, and any chunk of a document, among up to `scanned` (null for all).
create or replace function precedent.chunks_by_scan(conditions text, sketch_ bit, wanted integer, scanned integer,
  out refs bigint[], out seen integer) language plpgsql as $$
begin
  execute format($query$
    with matching as materialized (
      select ref, case when knowledge then -ref else event end as result, sketch <~> $1 as distance
      from chunks c where %s limit $3)
    select array(
      select ref from (select distinct on (result) ref, distance from matching order by result, distance) best
      order by distance limit $2), (select count(*) from matching)$query$, conditions)
  into refs, seen using sketch_, wanted, scanned;
end $$;

-- Candidates by sketch. Few matching chunks are scanned; many go through the index, and are scanned
-- after all if filters, other pipelines or one long event leave it short of a page.
create or replace function precedent.similar_chunks(conditions text, sketch_ bit, page integer) returns bigint[]
language plpgsql as $$
declare
  wanted integer := greatest(24, 3 * page);
  many boolean;
  refs bigint[];
begin
  execute format('select exists (select from chunks c where %s offset 500)', conditions) into many;
  if many then
    refs := chunks_by_index(conditions, sketch_, wanted);
    if (select count(distinct case when knowledge then -ref else event end) from chunks where ref = any (refs)) > page then
      return refs;
    end if;
  end if;
  return (chunks_by_scan(conditions, sketch_, wanted, null)).refs;
end $$;

-- Vectors and full text together. `matches` lists {query, weight}; a chunk that meets one closes
-- that share of the gap between its cosine and 1, or half of it when the terms are common.
create or replace function public.precedent_search(args jsonb) returns jsonb language plpgsql as $$
declare
  conditions text := search_conditions(args);
  page_size integer := args->>'limit';
  -- One more than a page, since the event being decided may be among them.
  wanted integer := page_size + 1;
  sketch_ bit(2048) := coalesce(args->>'sketch', 'x0')::bit(2048);
  query vector := to_vector(args->>'vector');
  candidates bigint[] := case when query is null then '{}' else similar_chunks(conditions, sketch_, page_size) end;
  m record;
  hits record;
  queries tsquery[] := '{}';
  weights double precision[] := '{}';
begin
  for m in select * from jsonb_to_recordset(args->'matches') as x(query text, weight double precision) loop
    hits := chunks_by_scan(format('%s and c.terms @@ %L::tsquery', conditions, m.query), sketch_, wanted, greatest(200, 5 * wanted));
    continue when hits.seen = 0;
    candidates := candidates || hits.refs;
    queries := queries || m.query::tsquery;
    weights := weights || case when hits.seen > 30 then m.weight / 2 else m.weight end;
  end loop;

  return (
    with scored as (
      select c.ref, c.event, case when c.knowledge then -c.ref else c.event end as result,
        1 - least(1, coalesce(c.embedding <=> query, 1))
          * (select coalesce(exp(sum(ln(1 - w))), 1) from unnest(queries, weights) as x(q, w) where c.terms @@ q) as score
      from chunks c where c.ref = any (candidates)),
    best as (
      select * from (select distinct on (result) ref, event, score from scored order by result, score desc) each_result
      order by score desc, ref desc limit wanted),
    passages as (
      select e.id, c.text, round(best.score::numeric, 4) as score, e.title, c.heading, c.page, e.confirmed as fields,
        nullif(e.metadata, '{}') as metadata, e.occurred_at,
        case when c.knowledge then 'knowledge' when e.confirmed is null then 'event' else 'case' end as kind
      from best join chunks c on c.ref = best.ref join events e on e.ref = best.event
      where e.key is distinct from args->>'except_key' order by best.score desc, best.ref desc limit page_size)
    select coalesce(jsonb_strip_nulls(jsonb_agg(passages)), '[]') from passages);
end $$;
