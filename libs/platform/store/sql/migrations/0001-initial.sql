-- Times are milliseconds since 1970, as in the messages. A "space" names the model and the chunking
-- that made a vector, such as 'builtin-v1 400/40'; vectors are compared only inside one.

-- Made anew with each database, so that the streams can tell when theirs has been replaced.
create table precedent.instance (id uuid primary key default gen_random_uuid());
insert into precedent.instance default values;

create table precedent.pipelines (
  name text primary key,
  -- The space that answers queries. It changes only when a re-embedding is complete.
  space text,
  -- Grows whenever a case is added, changed or removed.
  cases_version bigint not null default 0,
  cases bigint not null default 0,
  calibration text,
  calibrated_version bigint,
  calibrated_at double precision,
  -- A digest of the example and knowledge files that have been loaded.
  seed text
);

-- The newest revision of each event, imported case and knowledge document.
create table precedent.events (
  ref bigint generated always as identity primary key,
  pipeline text not null,
  key text not null,
  id text not null,
  revision bigint not null,
  source text not null,
  -- JSON kept as text, which preserves the order of keys and the spelling of numbers.
  payload text not null,
  -- The opening of what was embedded, for neighbours and memory.
  text text not null,
  title text,
  metadata jsonb not null,
  memory_key text,
  value double precision,
  occurred_at double precision not null,
  received_at double precision not null,
  trace_id text not null,
  status text not null,
  decided_by text,
  decision text,
  note text,
  settled_at double precision,
  -- The right answer, if this is a confirmed case.
  confirmed jsonb,
  unique (key, pipeline)
);
-- No two indexes begin alike, so that a plan made on an empty table still picks the right one.
create index on precedent.events (source, pipeline, revision);
create index on precedent.events (status, pipeline, revision);
create index on precedent.events (pipeline, revision) where source = 'import' and confirmed is null;
create index on precedent.events (memory_key, pipeline, occurred_at, revision) where memory_key is not null;

-- Every outcome that an event has had. The unique key is what makes a second delivery harmless.
create table precedent.settlements (
  ref bigint generated always as identity primary key,
  event bigint not null references precedent.events on delete cascade,
  pipeline text not null,
  revision bigint not null,
  name text not null,
  status text not null,
  decided_by text,
  decision text,
  note text,
  quiet boolean not null,
  text_digest text,
  confirmed jsonb,
  settled_at double precision not null,
  unique (event, revision, name)
);
create index on precedent.settlements (pipeline, settled_at);
create index on precedent.settlements (pipeline) where decided_by = 'human';

-- The HNSW indexes hold a 2,048-bit sketch of each vector rather than the vector. One index then
-- serves every model and dimension, and costs a tenth as much to insert into.
create table precedent.chunks (
  ref bigint generated always as identity primary key,
  event bigint not null references precedent.events on delete cascade,
  space text not null,
  ordinal integer not null,
  pipeline text not null,
  knowledge boolean not null,
  occurred_at double precision not null,
  heading text,
  page integer,
  sketch bit(2048) not null,
  text text not null,
  -- Words, identifiers and metadata tags, made by the application so that any script works.
  terms tsvector not null,
  embedding vector not null,
  unique (event, space, ordinal)
);
alter table precedent.chunks alter sketch set storage plain, alter embedding set storage external;
create index on precedent.chunks (pipeline, space, knowledge, occurred_at);
create index on precedent.chunks using gin (terms) with (gin_pending_list_limit = 64);
create index on precedent.chunks using hnsw (sketch bit_hamming_ops) with (m = 8, ef_construction = 24);

create type precedent.chunk_filter as (
  pipeline text, space text, kind text, tags tsquery, since double precision, until double precision
);

-- Confirmed cases have an index of their own, so that unconfirmed events never crowd them out.
create table precedent.cases (
  -- Made from the time of the answer: a later answer has a greater one, and it is a safe cache key.
  ref bigint not null,
  event bigint not null references precedent.events on delete cascade,
  space text not null,
  pipeline text not null,
  key text not null,
  id text not null,
  sketch bit(2048) not null,
  fields jsonb not null,
  text text not null,
  -- Null for the built-in embedder, whose cases are compared by their text.
  embedding vector,
  -- True when three later cases have the same text. Copies would otherwise fill the list of neighbours.
  spare boolean not null default false,
  primary key (event, space)
);
alter table precedent.cases alter sketch set storage plain, alter embedding set storage external;
create index on precedent.cases (ref);
create index on precedent.cases (md5(text), pipeline, space, spare, ref);
create index on precedent.cases (pipeline, space, key) where not spare;
create index on precedent.cases using hnsw (sketch bit_hamming_ops) where not spare;

-- The values that confirmed cases have, in the spelling first seen.
create table precedent.labels (
  pipeline text not null,
  field text not null,
  folded text not null,
  value text not null,
  cases bigint not null,
  primary key (pipeline, field, folded)
);

-- What was erased, up to which revision, so that a message still in flight cannot bring it back.
create table precedent.erasures (
  pipeline text not null,
  key text not null,
  revision bigint not null,
  erased_at double precision not null,
  swept boolean not null default false,
  primary key (pipeline, key)
);
create index on precedent.erasures (swept, erased_at);

create table precedent.turns (
  ref bigint generated always as identity primary key,
  pipeline text not null,
  session text not null,
  question text not null,
  answer text not null,
  -- Ids of what the answer drew on; erasing one of them erases the conversation.
  sources text[] not null,
  asked_at double precision not null
);
create index on precedent.turns (pipeline, session, ref);

create table precedent.token_use (day date primary key, tokens bigint not null);
