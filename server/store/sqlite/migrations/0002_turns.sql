-- Each owner has a queue of their own within a priority.
ALTER TABLE parts ADD COLUMN owner TEXT NOT NULL DEFAULT '';
UPDATE parts SET owner = (SELECT owner FROM jobs WHERE sequence = job);
DROP INDEX parts_in_turn;
CREATE INDEX parts_in_turn ON parts (state, priority, owner, job, number);

-- How many of its job's parts were done when a worker last died under this one.
ALTER TABLE parts ADD COLUMN done_at_death INTEGER NOT NULL DEFAULT 0;

-- When each owner last had a part claimed, on the database's clock.
CREATE TABLE turns (
    priority INTEGER NOT NULL,
    owner    TEXT NOT NULL,
    taken_at INTEGER NOT NULL,
    PRIMARY KEY (priority, owner)
) STRICT, WITHOUT ROWID;

-- A row to lock while an owner's queued jobs or uploads are counted and one is added.
CREATE TABLE submitters (
    owner TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;
