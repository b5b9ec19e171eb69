-- The revisions of the events whose current decision waits for a spot check.
create or replace function precedent.pending_checks(pipeline_ text)
returns table (ref bigint, revision bigint, status text) language sql stable as $$
  select e.ref, e.revision, e.status from precedent.settlements s, lateral (
    select * from precedent.events where ref = s.event limit 1) e
  where s.check_until > (select precedent.now_ms()) and s.pipeline = pipeline_ and e.revision = s.revision and e.decision = s.decision
$$;

create or replace function public.precedent_count_pending_checks(args jsonb) returns jsonb language sql as $$
  select to_jsonb(count(*)) from precedent.pending_checks(args->>'pipeline')
$$;

-- A page of the events that wait for a person, by revision. It ends early rather than grow past 8 MB.
create or replace function public.precedent_review_queue(args jsonb) returns jsonb language plpgsql as $$
declare
  after_ bigint := coalesce(args->>'cursor', '0');
  wanted integer := args->>'limit';
  e precedent.events;
  items jsonb[] := '{}';
  bytes bigint := 0;
begin
  for e in select * from events where ref = any (array(
    (select ref from events where status = 'needs_review' and pipeline = args->>'pipeline' and revision > after_
      order by revision limit wanted + 1)
    union
    (select ref from pending_checks(args->>'pipeline') where revision > after_ order by revision limit wanted + 1)))
    order by revision
  loop
    if cardinality(items) = wanted or bytes > 8000000 then return jsonb_build_object('items', items, 'more', true); end if;
    items := items || event_json(e);
    bytes := bytes + octet_length(e.payload);
  end loop;
  return jsonb_build_object('items', items, 'more', false);
end $$;

-- The latest spot checks that were answered or have expired, each with a person's last answer to that revision.
-- One that a replay or a newer revision replaced before it was answered is left out.
create or replace function public.precedent_ended_checks(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(x), '[]') from (
    select s.decision::jsonb - '{reason,evidence,agent}'::text[] as decision, answer.confirmed
    from precedent.settlements s left join lateral (
      select confirmed from precedent.settlements
      where event = s.event and revision = s.revision and decided_by = 'human' order by ref desc limit 1) answer on true
    where s.check_until > (args->>'since')::double precision and s.pipeline = args->>'pipeline'
      and (answer.confirmed is not null or (s.check_until <= (select precedent.now_ms())
        and exists (select from precedent.events where ref = s.event and decision = s.decision)))
    order by s.check_until desc limit (args->>'limit')::integer) x
$$;

-- Of the 1,000 settlements on each side of a time, the nearest automatic decisions that hold a given text.
-- They come oldest first, each with a person's last answer to it.
create or replace function public.precedent_decisions_around(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(x order by settled_at), '[]') from (
    select s.decision::jsonb - '{reason,evidence,agent}'::text[] as decision, s.settled_at, (
      select confirmed from precedent.settlements
      where event = s.event and revision = s.revision and decided_by = 'human' order by ref desc limit 1)
    from (
      (select * from precedent.settlements where pipeline = args->>'pipeline' and settled_at <= (args->>'around')::double precision
        order by settled_at desc limit 1000)
      union all
      (select * from precedent.settlements where pipeline = args->>'pipeline' and settled_at > (args->>'around')::double precision
        order by settled_at limit 1000)) s
    where s.name = 'first' and s.settled_at > (args->>'since')::double precision and strpos(s.decision, args->>'holding') > 0
    order by abs(s.settled_at - (args->>'around')::double precision) limit (args->>'limit')::integer) x
$$;
