-- Whether a chunk is one that the search may return. `|| ''` and `+ 0` keep the planner from using an index
-- for these conditions, so that each caller below gets the index that it was written for.
create or replace function precedent.passes(c precedent.chunks, f precedent.chunk_filter) returns boolean
language sql stable as $$
  select c.pipeline || '' = f.pipeline and c.space || '' = f.space
    and (f.kind is null or c.knowledge = (f.kind = 'knowledge')) and c.occurred_at + 0 between f.since and f.until
    and (f.tags is null or c.terms @@ f.tags) and (f.kind is distinct from 'case' or precedent.is_case(c.event))
$$;

create or replace function precedent.is_case(event_ bigint) returns boolean language plpgsql stable as $$
begin
  return exists (select from events where ref = event_ and confirmed is not null);
end $$;

-- Chunks with the same value count as one result: those of an event do, and those of a document do not.
create or replace function precedent.result_of(c precedent.chunks) returns bigint language sql immutable as $$
  select case when c.knowledge then -c.ref else c.event end
$$;

-- With `enable_sort` off the planner uses the HNSW index. Where that has not been built yet, it sorts, which is exact.
create or replace function precedent.chunks_by_index(f precedent.chunk_filter, sketch_ bit, wanted integer,
  out refs bigint[], out results integer) language plpgsql set enable_sort = off as $$
declare
  all_results bigint[];
begin
  perform set_config('hnsw.iterative_scan', 'relaxed_order', true),
    set_config('hnsw.ef_search', least(1000, greatest(64, 2 * wanted))::text, true);
  select array_agg(ref), array_agg(result) into refs, all_results from (
    select ref, result_of(c) as result from chunks c where passes(c, f) order by sketch <~> sketch_ limit wanted) nearest;
  select count(*) into results from (select from unnest(all_results) result group by result) each_result;
end $$;

-- The nearest of up to `scanned` chunks (null for all) that have these terms or, with none, of the whole space.
create or replace function precedent.chunks_by_scan(f precedent.chunk_filter, terms_ tsquery, sketch_ bit, wanted integer,
  scanned integer, out refs bigint[], out seen integer) language plpgsql as $$
begin
  with matching as materialized (
    select ref, result_of(c) as result, sketch <~> sketch_ as distance from chunks c
    where terms_ is not null and c.terms @@ terms_ and passes(c, f)
    union all
    select ref, result_of(c), sketch <~> sketch_ from chunks c
    where terms_ is null and c.pipeline = f.pipeline and c.space = f.space and c.occurred_at between f.since and f.until
      and c.knowledge = any (case when f.kind is null then '{true,false}' else array[f.kind = 'knowledge'] end)
      and passes(c, f)
    limit scanned)
  select array(
    select ref from (select distinct on (result) ref, distance from matching order by result, distance) best
    order by distance limit wanted), (select count(*) from matching)
  into refs, seen;
end $$;

-- Candidates by sketch. Fewer than `few` matching chunks are scanned, which is exact. More are found through the
-- index, with a full scan as the fallback if it gives less than a page of distinct results.
create or replace function precedent.similar_chunks(f precedent.chunk_filter, sketch_ bit, page integer) returns bigint[]
language plpgsql as $$
declare
  wanted integer := greatest(16, 3 * page);
  -- With a filter the index visits many chunks that do not match, so a scan is quicker up to a larger number.
  few integer := case when f.tags is null and f.since = '-infinity' and f.until = 'infinity' then 64 else 2000 end;
  scan record := chunks_by_scan(f, f.tags, sketch_, wanted, few);
  indexed record;
begin
  if scan.seen < few then return scan.refs; end if;
  indexed := chunks_by_index(f, sketch_, wanted);
  if indexed.results >= page then return indexed.refs; end if;
  return (chunks_by_scan(f, f.tags, sketch_, wanted, null)).refs;
end $$;

-- Vectors and full text together. `matches` lists {query, weight}; a chunk's score is 1 - (1 - cosine) times
-- (1 - weight) for each query that it matches. The weight is halved for a query that over 30 chunks match.
create or replace function precedent.search(args jsonb) returns jsonb language plpgsql as $$
declare
  f chunk_filter := row(args->>'pipeline', args->>'space', args->>'kind', args->>'tags',
    coalesce(args->>'since', '-infinity'), coalesce(args->>'until', 'infinity'));
  page_size integer := args->>'limit';
  -- One more than a page, since the event being decided may be among them.
  wanted integer := page_size + 1;
  sketch_ bit(2048) := coalesce(args->>'sketch', 'x0')::bit(2048);
  query vector := to_vector(args->>'vector');
  candidates bigint[] := case when query is null then '{}' else similar_chunks(f, sketch_, wanted) end;
  m record;
  hits record;
  queries tsquery[] := '{}';
  weights double precision[] := '{}';
begin
  for m in select * from jsonb_to_recordset(args->'matches') as x(query tsquery, weight double precision) loop
    hits := chunks_by_scan(f, coalesce(m.query && f.tags, m.query), sketch_, wanted, greatest(100, 5 * wanted));
    continue when hits.seen = 0;
    candidates := candidates || hits.refs;
    queries := queries || m.query;
    weights := weights || case when hits.seen > 30 then m.weight / 2 else m.weight end;
  end loop;

  return (
    with scored as materialized (
      select c.ref, result_of(c) as result, 1 - least(1, coalesce(embedding_of(c) <=> query, 1))
        * (select coalesce(exp(sum(ln(1 - w))), 1) from unnest(queries, weights) as x(q, w) where c.terms @@ q) as score
      from chunks c where c.ref = any (candidates)),
    best as (
      select * from (select distinct on (result) ref, score from scored order by result, score desc) each_result
      order by score desc, ref desc limit wanted),
    passages as (
      select e.id, c.text, round(best.score::numeric, 4) as score, e.title, c.heading, c.page, e.confirmed as fields,
        nullif(e.metadata, '{}') as metadata, e.occurred_at,
        case when c.knowledge then 'knowledge' when e.confirmed is null then 'event' else 'case' end as kind
      from best, lateral (select * from chunks where ref = best.ref limit 1) c,
        lateral (select * from events where ref = c.event limit 1) e
      where e.key is distinct from args->>'except_key' order by best.score desc, best.ref desc limit page_size)
    select coalesce(jsonb_strip_nulls(jsonb_agg(passages)), '[]') from passages);
end $$;

create or replace function public.precedent_search(args jsonb) returns jsonb language plpgsql as $$
begin
  return (select jsonb_agg(search(item) order by n) from jsonb_array_elements(args) with ordinality as list(item, n));
end $$;
