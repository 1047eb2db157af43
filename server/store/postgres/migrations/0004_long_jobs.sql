-- The migrations of the SQLite back end explain these. A bundle's area is 2 for a checkpoint, and 3
-- for a piece of an upload, whose id is then in `job`.
ALTER TABLE jobs ADD COLUMN is_finishing BIGINT NOT NULL DEFAULT 0,
                 ADD COLUMN kept_parts TEXT,
                 ADD COLUMN writes_sinogram BIGINT NOT NULL DEFAULT 1;

ALTER TABLE parts ADD COLUMN checkpoints BIGINT NOT NULL DEFAULT 0,
                  ADD COLUMN checkpoints_at_death BIGINT NOT NULL DEFAULT 0;

CREATE TABLE uploads (
    id          TEXT PRIMARY KEY,
    owner       TEXT NOT NULL,
    length      BIGINT NOT NULL,
    received    BIGINT NOT NULL DEFAULT 0,
    piece_count BIGINT NOT NULL DEFAULT 0,
    metadata    TEXT NOT NULL,
    expires_at  BIGINT NOT NULL
);

CREATE INDEX uploads_by_owner ON uploads (owner);
CREATE INDEX uploads_by_expiry ON uploads (expires_at);
