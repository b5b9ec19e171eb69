-- Runs after every migration. Only the owner and Supabase's service_role may touch anything.
do $$
declare
  role_ text;
  item record;
  trusted boolean := exists (select from pg_roles where rolname = 'service_role');
begin
  for item in select oid::regclass as name from pg_class where relnamespace = 'precedent'::regnamespace and relkind = 'r' and not relrowsecurity loop
    execute format('alter table %s enable row level security', item.name);
  end loop;

  for item in
    select oid::regprocedure as name, pronamespace = 'public'::regnamespace as entry from pg_proc
    where pronamespace = 'precedent'::regnamespace or (pronamespace = 'public'::regnamespace and proname like 'precedent\_%')
  loop
    for role_ in select 'public' union all select rolname from pg_roles where rolname in ('anon', 'authenticated') loop
      execute format('revoke all on function %s from %s', item.name, role_);
    end loop;
    if trusted then execute format('grant execute on function %s to service_role', item.name); end if;
    -- Every query here has an index. A plan cached while a table was nearly empty would scan it for
    -- ever after, and the embedded database has no autovacuum to prompt a new one.
    if item.entry then
      execute format('alter function %s set search_path = precedent, extensions, public set enable_seqscan = off '
        'set jit = off set plan_cache_mode = force_generic_plan set statement_timeout = ''55s''', item.name);
    end if;
  end loop;

  revoke all on schema precedent from public;
  if trusted then
    grant usage on schema precedent to service_role;
    grant select, insert, update, delete on all tables in schema precedent to service_role;
  end if;
end $$;

notify pgrst, 'reload schema';
