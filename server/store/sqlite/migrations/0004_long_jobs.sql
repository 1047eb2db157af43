-- 1 once a client has asked the job to end with what it has.
ALTER TABLE jobs ADD COLUMN is_finishing INTEGER NOT NULL DEFAULT 0;

-- The parts that such a job kept, as in "0:12,48", or NULL for all. `slice_count` then counts only
-- their slices.
ALTER TABLE jobs ADD COLUMN kept_parts TEXT;

-- 0 where the prepared sinogram is not among the results, but is made when it is downloaded.
ALTER TABLE jobs ADD COLUMN writes_sinogram INTEGER NOT NULL DEFAULT 1;

-- How many checkpoints the part has saved, of which the last is kept, and how many it had saved
-- when a worker last died under it.
ALTER TABLE parts ADD COLUMN checkpoints INTEGER NOT NULL DEFAULT 0;
ALTER TABLE parts ADD COLUMN checkpoints_at_death INTEGER NOT NULL DEFAULT 0;

-- Resumable uploads. Each request that added to one has left a piece, and these count from 0.
CREATE TABLE uploads (
    id          TEXT PRIMARY KEY,
    owner       TEXT NOT NULL,
    length      INTEGER NOT NULL,
    received    INTEGER NOT NULL DEFAULT 0,
    piece_count INTEGER NOT NULL DEFAULT 0,
    metadata    TEXT NOT NULL, -- the header Upload-Metadata, as it came
    expires_at  INTEGER NOT NULL -- on the database's clock
) STRICT;

CREATE INDEX uploads_by_owner ON uploads (owner);
CREATE INDEX uploads_by_expiry ON uploads (expires_at);
