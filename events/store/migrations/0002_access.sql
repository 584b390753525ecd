-- Bearer tokens. Only the SHA-256 of each is kept. A row is never deleted, and only its revocation can be
-- written later, so the table also tells who let whom in.
CREATE TABLE tokens (
    id text PRIMARY KEY,
    hash text NOT NULL UNIQUE,
    name text NOT NULL,
    role text NOT NULL CHECK (role <> 'system'),
    party text CHECK ((party IS NOT NULL) = (role IN ('seller', 'buyer'))),
    issued_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    issued_by text,
    expires_at timestamptz NOT NULL,
    revoked_at timestamptz
);

GRANT SELECT, INSERT, UPDATE (revoked_at) ON tokens TO subasta_app;
