-- How many slices the archive has confirmed, from the first on.
ALTER TABLE deliveries ADD COLUMN slices_stored BIGINT NOT NULL DEFAULT 0;

-- A digest of the destination's settings under which that count holds.
ALTER TABLE deliveries ADD COLUMN settings TEXT NOT NULL DEFAULT '';

-- The attempts before the latest one that made progress. They do not count towards giving up.
ALTER TABLE deliveries ADD COLUMN forgiven_attempts BIGINT NOT NULL DEFAULT 0;
