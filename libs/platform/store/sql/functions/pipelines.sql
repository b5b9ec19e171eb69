create or replace function public.precedent_pipeline_states(args jsonb) returns jsonb language plpgsql as $$
begin
  return (
    select jsonb_agg(jsonb_build_object('space', p.space, 'cases', coalesce(p.cases, 0),
      'casesVersion', coalesce(p.cases_version, 0), 'calibratedVersion', p.calibrated_version,
      'calibratedAt', p.calibrated_at, 'seed', p.seed,
      'hasKnowledge', exists (select from events where pipeline = name and source = 'knowledge')) order by n)
    from jsonb_array_elements_text(args) with ordinality as list(name, n) left join pipelines p using (name));
end $$;

create or replace function public.precedent_get_labels(args jsonb) returns jsonb language sql as $$
  select coalesce(jsonb_object_agg(field, known), '{}') from (
    select field, jsonb_agg(value order by value) as known from precedent.labels
    where pipeline = args->>'pipeline' group by field) each_field
$$;

create or replace function public.precedent_get_calibration(args jsonb) returns jsonb language sql as $$
  select coalesce((select to_jsonb(calibration) from precedent.pipelines where name = args->>'pipeline'), 'null')
$$;

-- Sets a calibration together with the space it was made in, so that a switch of space is one step.
create or replace function public.precedent_set_calibration(args jsonb) returns jsonb language sql as $$
  insert into precedent.pipelines (name, space, calibration, calibrated_version, calibrated_at)
  values (args->>'pipeline', args->>'space', args->>'calibration', (args->>'version')::bigint, precedent.now_ms())
  on conflict (name) do update set (space, calibration, calibrated_version, calibrated_at)
    = (excluded.space, excluded.calibration, excluded.calibrated_version, excluded.calibrated_at);
  select 'null'::jsonb
$$;

create or replace function public.precedent_set_seed(args jsonb) returns jsonb language sql as $$
  insert into precedent.pipelines (name, seed) values (args->>'pipeline', args->>'seed')
  on conflict (name) do update set seed = excluded.seed;
  select 'null'::jsonb
$$;

-- Deletes some vectors of spaces other than the one given, and says whether any were left to delete.
-- An event with no vectors in the given space keeps its old ones, since it would otherwise have no chunks.
create or replace function public.precedent_drop_other_spaces(args jsonb) returns jsonb language plpgsql as $$
declare
  stale bigint[] := array(
    select distinct event from (
      select event from chunks c
      where pipeline = args->>'pipeline' and (space < args->>'space' or space > args->>'space')
        and exists (select from chunks where event = c.event and space = args->>'space') limit 200) some_chunks);
begin
  delete from cases where event = any (stale) and space <> args->>'space';
  delete from chunks where event = any (stale) and space <> args->>'space';
  return to_jsonb(cardinality(stale) > 0);
end $$;

-- Whether any vector lies outside a space, as when a re-embedding was begun and the settings went back.
create or replace function public.precedent_has_other_spaces(args jsonb) returns jsonb language sql as $$
  select to_jsonb(
    exists (select from precedent.chunks where pipeline = args->>'pipeline' and space < args->>'space') or
    exists (select from precedent.chunks where pipeline = args->>'pipeline' and space > args->>'space'))
$$;

-- Makes the calibration count as outdated, though no case has changed.
create or replace function public.precedent_outdate_calibration(args jsonb) returns jsonb language sql as $$
  update precedent.pipelines set cases_version = cases_version + 1 where name = args->>'pipeline';
  select 'null'::jsonb
$$;
