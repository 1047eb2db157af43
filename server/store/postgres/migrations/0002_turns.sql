-- The migrations of the SQLite back end explain these.
ALTER TABLE parts ADD COLUMN owner TEXT NOT NULL DEFAULT '',
                  ADD COLUMN done_at_death BIGINT NOT NULL DEFAULT 0;
UPDATE parts SET owner = jobs.owner FROM jobs WHERE sequence = job;
DROP INDEX parts_in_turn;
CREATE INDEX parts_in_turn ON parts (state, priority, owner, job, number);

CREATE TABLE turns (
    priority BIGINT NOT NULL,
    owner    TEXT NOT NULL,
    taken_at BIGINT NOT NULL,
    PRIMARY KEY (priority, owner)
);

CREATE TABLE submitters (
    owner TEXT PRIMARY KEY
);

ALTER TABLE tokens ADD COLUMN max_priority BIGINT NOT NULL DEFAULT 0
    CHECK (max_priority BETWEEN 0 AND 2);
