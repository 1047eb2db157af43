-- Times are microseconds since 1970. The columns from `request` on hold JSON.
CREATE TABLE jobs (
    sequence        INTEGER PRIMARY KEY AUTOINCREMENT,
    id              TEXT NOT NULL UNIQUE,
    state           TEXT NOT NULL DEFAULT 'queued'
                    CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    owner           TEXT NOT NULL, -- empty where the server had no tokens
    idempotency_key TEXT,
    fingerprint     TEXT, -- of what was sent with that key
    priority        INTEGER NOT NULL, -- 0 is stat, 1 urgent and 2 routine
    memory_bytes    REAL NOT NULL,
    time_limit      REAL NOT NULL, -- seconds; 0 for none of its own
    seconds_spent   REAL NOT NULL DEFAULT 0,
    slice_count     INTEGER NOT NULL,
    slices_per_part INTEGER NOT NULL,
    progress        REAL NOT NULL DEFAULT 0,
    created_at      INTEGER NOT NULL,
    started_at      INTEGER,
    finished_at     INTEGER,
    kind            TEXT NOT NULL,
    label           TEXT,
    request         TEXT NOT NULL, -- the options that were asked for
    carried         TEXT NOT NULL, -- those that the sinogram's file brought
    inputs          TEXT NOT NULL, -- each input's shape
    options         TEXT NOT NULL, -- every value that is used
    warnings        TEXT NOT NULL,
    result          TEXT, -- of the parts that are done; NULL while it has no result files
    error           TEXT,
    metadata        TEXT,
    deliveries      TEXT
) STRICT;

CREATE INDEX jobs_by_state ON jobs (state, sequence);
CREATE INDEX jobs_by_label ON jobs (label, sequence) WHERE label IS NOT NULL;
CREATE INDEX jobs_by_owner ON jobs (owner, sequence);
CREATE INDEX jobs_by_owner_and_state ON jobs (owner, state, sequence);
CREATE INDEX jobs_by_owner_and_label ON jobs (owner, label, sequence) WHERE label IS NOT NULL;
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;

-- The queue: the parts of jobs that are still to be done. A row goes when its part is done, or
-- its job ends. A job's other parts are blocked until its leading one is done.
CREATE TABLE parts (
    job          INTEGER NOT NULL,
    number       INTEGER NOT NULL,
    state        TEXT NOT NULL CHECK (state IN ('blocked', 'queued', 'running')),
    priority     INTEGER NOT NULL,
    memory_bytes REAL NOT NULL,
    claims       INTEGER NOT NULL DEFAULT 0,
    deaths       INTEGER NOT NULL DEFAULT 0, -- of workers, while they held it
    lease_until  INTEGER NOT NULL DEFAULT 0, -- on the database's clock
    progress     REAL NOT NULL DEFAULT 0,
    PRIMARY KEY (job, number)
) STRICT, WITHOUT ROWID;

CREATE INDEX parts_in_turn ON parts (state, priority, job, number);

-- What is still to be sent. `due_at`, on the database's clock, is NULL until the job has ended.
CREATE TABLE deliveries (
    job         INTEGER NOT NULL,
    option      TEXT NOT NULL,
    destination TEXT NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    due_at      INTEGER,
    PRIMARY KEY (job, option)
) STRICT, WITHOUT ROWID;

CREATE INDEX deliveries_in_turn ON deliveries (option, destination, due_at);

-- It outlives the jobs that it speaks of, and so holds nothing of theirs but the id.
CREATE TABLE audit (
    sequence   INTEGER PRIMARY KEY AUTOINCREMENT,
    time       INTEGER NOT NULL,
    action     TEXT NOT NULL,
    job        TEXT NOT NULL,
    resource   TEXT NOT NULL,
    owner      TEXT NOT NULL,
    token      TEXT NOT NULL,
    address    TEXT NOT NULL,
    request_id TEXT NOT NULL
) STRICT;

CREATE INDEX audit_by_job ON audit (job, sequence);
CREATE INDEX audit_by_owner ON audit (owner, sequence);
CREATE INDEX audit_by_action ON audit (action, sequence);
