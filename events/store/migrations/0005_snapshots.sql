-- A log's state at one event, so that a process need not fold the whole log when it starts. It is only a
-- cache: no backup or audit reads it, and its rows may be deleted at any time. See events/store/snapshots.py.
CREATE TABLE snapshots (
    log text NOT NULL,
    program text NOT NULL,
    position bigint NOT NULL,
    hash text NOT NULL,
    seal bytea NOT NULL,
    state bytea NOT NULL,
    made_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (log, program)
);

GRANT SELECT, INSERT, UPDATE, DELETE ON snapshots TO subasta_app;
