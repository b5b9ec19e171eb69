-- The events whose current decision waits for a spot check. `revision` is their place in the queue.
create or replace function precedent.pending_checks(pipeline_ text)
returns table (ref bigint, revision bigint, status text) language sql stable as $$
  select e.ref, coalesce(e.decided_on, e.revision), e.status from precedent.settlements s, lateral (
    select * from precedent.events where ref = s.event limit 1) e
  where s.check_until > (select precedent.now_ms()) and s.pipeline = pipeline_ and e.revision = s.revision and e.decision = s.decision
$$;

-- A person's last answer to an automatic decision, given on its revision or on a later one that kept the decision.
create or replace function precedent.answer_to(s precedent.settlements) returns jsonb language plpgsql stable as $$
begin
  return (select confirmed from settlements
    where event = s.event and coalesce(decided_on, revision) = s.revision and decided_by = 'human' order by ref desc limit 1);
end $$;

create or replace function public.precedent_count_pending_checks(args jsonb) returns jsonb language sql as $$
  select to_jsonb(count(*)) from precedent.pending_checks(args->>'pipeline')
$$;

-- A page of the events that wait for a person, by the revision that was decided. It ends early rather than grow past 8 MB.
create or replace function public.precedent_review_queue(args jsonb) returns jsonb language plpgsql as $$
declare
  after_ bigint := coalesce(args->>'cursor', '0');
  wanted integer := args->>'limit';
  e precedent.events;
  items jsonb[] := '{}';
  bytes bigint := 0;
begin
  for e in select * from events where ref = any (array(
    (select ref from events where status = 'needs_review' and pipeline = args->>'pipeline'
      and coalesce(decided_on, revision) > after_ order by coalesce(decided_on, revision) limit wanted + 1)
    union
    (select ref from pending_checks(args->>'pipeline') where revision > after_ order by revision limit wanted + 1)))
    order by coalesce(decided_on, revision)
  loop
    if cardinality(items) = wanted or bytes > 8000000 then return jsonb_build_object('items', items, 'more', true); end if;
    items := items || event_json(e);
    bytes := bytes + octet_length(e.payload);
  end loop;
  return jsonb_build_object('items', items, 'more', false);
end $$;

-- The latest spot checks that were answered or have expired, each with a person's last answer to it.
-- One that a replay or a newer revision replaced before it was answered is left out.
create or replace function public.precedent_ended_checks(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(x), '[]') from (
    select s.decision::jsonb - '{reason,evidence,agent}'::text[] as decision, answer.confirmed
    from precedent.settlements s cross join precedent.answer_to(s) as answer(confirmed)
    where s.check_until > (args->>'since')::double precision and s.pipeline = args->>'pipeline' and s.kind is null
      and (answer.confirmed is not null or (s.check_until <= (select precedent.now_ms())
        and exists (select from precedent.events where ref = s.event and decision = s.decision)))
    order by s.check_until desc limit (args->>'limit')::integer) x
$$;

-- The help desk's latest answers, one for each event, with the last automatic decision that came before.
create or replace function public.precedent_desk_checks(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(jsonb_build_object('decision', said.decision::jsonb - '{reason,evidence,agent}'::text[],
    'confirmed', answer.confirmed) order by answer.settled_at desc), '[]')
  from (
    select distinct on (event) * from (
      select * from precedent.settlements
      where kind = 'desk' and pipeline = args->>'pipeline' and settled_at > (args->>'since')::double precision
      order by settled_at desc limit (args->>'limit')::integer) latest
    order by event, settled_at desc
  ) answer, lateral (
    select decision from precedent.settlements
    where event = answer.event and ref < answer.ref and decided_by <> 'human' and status <> 'stored' order by ref desc limit 1
  ) said
$$;

-- Of the 1,000 settlements on each side of a time, the nearest automatic decisions that hold a given text.
-- They come oldest first, each with a person's last answer to it.
create or replace function public.precedent_decisions_around(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(x order by settled_at), '[]') from (
    select s.decision::jsonb - '{reason,evidence,agent}'::text[] as decision, s.settled_at, precedent.answer_to(s) as confirmed
    from (
      (select * from precedent.settlements where pipeline = args->>'pipeline' and settled_at <= (args->>'around')::double precision
        and kind is null order by settled_at desc limit 1000)
      union all
      (select * from precedent.settlements where pipeline = args->>'pipeline' and settled_at > (args->>'around')::double precision
        and kind is null order by settled_at limit 1000)) s
    where s.name = 'first' and s.settled_at > (args->>'since')::double precision and strpos(s.decision, args->>'holding') > 0
    order by abs(s.settled_at - (args->>'around')::double precision) limit (args->>'limit')::integer) x
$$;
