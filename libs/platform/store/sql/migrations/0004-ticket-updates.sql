-- Writers lock `events` before the other tables. Doing the same avoids a deadlock with pods that are running.
lock table precedent.events in access exclusive mode;

alter table precedent.events
  -- From the pipeline's `version` field.
  add column version double precision,
  -- The greatest revision that has been written, if that was dropped or outdated and so is not `revision`.
  add column last_revision bigint,
  -- As on the settlement that the event shows. It is the event's place in the review queue.
  add column decided_on bigint;
create index on precedent.events (pipeline, coalesce(decided_on, revision)) where status = 'needs_review';

-- These are described in the message `Settlement`.
alter table precedent.settlements
  add column kind text,
  add column decided_on bigint,
  add column no_actions boolean not null default false,
  add column state jsonb;
create index on precedent.settlements (kind, pipeline, settled_at) where kind = 'desk';
