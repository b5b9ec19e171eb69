create or replace function public.precedent_spend_tokens(args jsonb) returns jsonb language sql as $$
  insert into precedent.token_use as old (day, tokens) values ((now() at time zone 'utc')::date, (args->>'tokens')::bigint)
  on conflict (day) do update set tokens = old.tokens + excluded.tokens returning to_jsonb(tokens)
$$;

create or replace function public.precedent_get_turns(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_agg(jsonb_build_object('question', question, 'answer', answer) order by ref), '[]') from (
    select * from precedent.turns where pipeline = args->>'pipeline' and session = args->>'session'
    order by ref desc limit (args->>'limit')::integer) latest
$$;

create or replace function public.precedent_add_turn(args jsonb) returns jsonb language sql as $$
  insert into precedent.turns (pipeline, session, question, answer, sources, asked_at)
  values (args->>'pipeline', args->>'session', args->>'question', args->>'answer',
    array(select jsonb_array_elements_text(args->'sources')), precedent.now_ms());
  select 'null'::jsonb
$$;
