-- Set on an automatic decision that was drawn for a spot check: the time at which the check expires.
alter table precedent.settlements add column check_until double precision;
create index on precedent.settlements (check_until, pipeline) where check_until is not null;
