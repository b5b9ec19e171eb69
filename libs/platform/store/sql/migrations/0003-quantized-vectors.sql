-- Writers lock `events` before the other tables. Doing the same avoids a deadlock with pods that are running.
lock table precedent.events in share row exclusive mode;

-- A chunk has its vector in `embedding` or in `quantized`: one byte a number, offset by 128, at any scale.
-- Rows that exist keep their `embedding`. The target keeps a row with 1 KB of `quantized` inline and uncompressed.
alter table precedent.chunks
  add column quantized bytea,
  alter embedding drop not null,
  set (toast_tuple_target = 4080);

-- `put_chunks` sets this for each write.
alter index precedent.chunks_terms_idx reset (gin_pending_list_limit);

-- Replaced by `cases_added` and `case_removed`.
drop trigger if exists case_added_or_removed on precedent.cases;
