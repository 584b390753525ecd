-- Which task queue serves this database at each address where it has been reached. A copy has these rows
-- too, finds that none is about itself, and so takes a queue of its own. See worker/task_queues.py.
CREATE TABLE task_queues (
    place text PRIMARY KEY,
    server text NOT NULL,
    id text NOT NULL,
    added_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

GRANT SELECT, INSERT, UPDATE ON task_queues TO subasta_app;
