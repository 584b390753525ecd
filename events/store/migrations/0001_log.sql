-- The event log. `header` and `body` are the canonical bytes that were hashed; jsonb would rewrite them.
-- The other columns repeat parts of those bytes for look-ups.

CREATE TABLE installation (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id text NOT NULL
);
INSERT INTO installation (id) VALUES (substr(replace(gen_random_uuid()::text, '-', ''), 1, 12));

CREATE TABLE seasons (
    id text PRIMARY KEY,
    log text NOT NULL
);

CREATE TABLE events (
    log text NOT NULL,
    position bigint NOT NULL CHECK (position >= 1),
    season text,
    type text NOT NULL,
    subject text NOT NULL,
    idempotency_key text,
    previous text NOT NULL,
    hash text NOT NULL CHECK (hash = encode(sha256(header), 'hex')),
    header bytea NOT NULL,
    body bytea NOT NULL,
    PRIMARY KEY (log, position),
    UNIQUE (log, idempotency_key)
);
CREATE INDEX events_by_subject ON events (log, subject, position);

CREATE FUNCTION require_chain() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.position > 1 AND NOT EXISTS (
        SELECT FROM events WHERE log = NEW.log AND position = NEW.position - 1 AND hash = NEW.previous
    ) THEN
        RAISE EXCEPTION 'event % of log % does not follow the one before it', NEW.position, NEW.log
            USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER chained BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION require_chain();

-- Documents by their hash, and encrypted envelopes by their commitment.
CREATE TABLE attachments (
    season text NOT NULL REFERENCES seasons,
    kind text NOT NULL CHECK (kind IN ('document', 'envelope')),
    digest text NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (season, kind, digest)
);

-- Filled only after the close, and emptied by the transaction that records the opening.
CREATE TABLE key_shares (
    season text NOT NULL REFERENCES seasons,
    digest text NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (season, digest)
);

-- Public halves only. Each key after the first is endorsed by the one before.
CREATE TABLE signing_keys (
    number integer PRIMARY KEY,
    record text NOT NULL
);

CREATE TABLE checkpoints (
    log text NOT NULL,
    position bigint NOT NULL,
    record text NOT NULL,
    PRIMARY KEY (log, position)
);

-- How far each follower of a log has read.
CREATE TABLE cursors (
    follower text NOT NULL,
    log text NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (follower, log)
);

-- Privileges stop the application. This also stops a slip by the owner; it is per statement,
-- because TRUNCATE passes row triggers.
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'insufficient_privilege';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON attachments EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON checkpoints EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON signing_keys EXECUTE FUNCTION refuse_change();

GRANT SELECT ON installation, schema_migrations TO subasta_app;
GRANT SELECT, INSERT ON seasons, events, attachments, signing_keys, checkpoints TO subasta_app;
GRANT SELECT, INSERT, DELETE ON key_shares TO subasta_app;
GRANT SELECT, INSERT, UPDATE ON cursors TO subasta_app;
