-- For each decision that a person answered: what the system had said before, and whether they agreed.
create or replace function precedent.reviews(pipeline_ text)
returns table (decided_by text, status text, agreed boolean, settled_at double precision) language sql as $$
  select said.decided_by, said.status, answer.confirmed <@ (said.decision::jsonb->'fields'), answer.settled_at
  from (
    select distinct on (event, coalesce(decided_on, revision)) * from precedent.settlements
    where pipeline = pipeline_ and decided_by = 'human' and kind is distinct from 'kept'
    order by event, coalesce(decided_on, revision), ref desc
  ) answer, lateral (
    select * from precedent.settlements s
    where s.event = answer.event and s.revision = coalesce(answer.decided_on, answer.revision) and s.decided_by <> 'human'
    order by ref desc limit 1
  ) said
$$;

create or replace function public.precedent_agreement(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(x), '[]') from (
    select decided_by, status, count(*) as reviewed, count(*) filter (where agreed) as agreed
    from precedent.reviews(args->>'pipeline') group by 1, 2 order by 1, 2) x
$$;

create or replace function public.precedent_stats(args jsonb) returns jsonb language plpgsql as $$
declare
  since double precision := args->>'since';
  width double precision := args->>'width';
begin
  return jsonb_build_object(
    'needs_review', (select count(*) from events where pipeline = args->>'pipeline' and status = 'needs_review'),
    'spot_checks', (select count(*) from pending_checks(args->>'pipeline') where status = 'decided'),
    'buckets', (
      with settled as (
        select floor((settled_at - since) / width)::integer as n, status, decided_by,
          name = 'first' or (status = 'failed' and not quiet) as counts,
          case when kind is null and decision like '%"agent":%' then decision::json->'agent' end as agent
        from settlements where pipeline = args->>'pipeline' and settled_at >= since),
      volume as (
        select n, count(*) filter (where counts) as events,
          count(*) filter (where counts and status = 'decided' and decided_by = 'rule') as rule,
          count(*) filter (where counts and status = 'decided' and decided_by = 'precedent') as precedent,
          count(*) filter (where counts and status = 'decided' and decided_by = 'agent') as agent,
          count(*) filter (where counts and status = 'needs_review') as needs_review,
          count(*) filter (where counts and status = 'failed') as failed,
          sum((agent->>'input_tokens')::bigint + (agent->>'output_tokens')::bigint) as tokens,
          sum((agent->>'cost_usd')::double precision) as cost_usd
        from settled group by n),
      feedback as (
        select floor((settled_at - since) / width)::integer as n, count(*) as reviewed, count(*) filter (where agreed) as agreed
        from reviews(args->>'pipeline') where settled_at >= since and status = 'decided' group by 1)
      select coalesce(jsonb_strip_nulls(jsonb_agg(x)), '[]') from (select * from volume full join feedback using (n)) x));
end $$;

-- How many decisions a replay has changed.
create or replace function public.precedent_count_changes(args jsonb) returns jsonb language sql as $$
  select to_jsonb(count(*)) from precedent.settlements
  where pipeline = args->>'pipeline' and settled_at >= (args->>'since')::double precision and name = args->>'run'
$$;
