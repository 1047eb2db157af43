-- The most urgent priority that its jobs may have: 0 is stat, 1 urgent and 2 routine.
ALTER TABLE tokens ADD COLUMN max_priority INTEGER NOT NULL DEFAULT 0
    CHECK (max_priority BETWEEN 0 AND 2);
