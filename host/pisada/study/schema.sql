-- Format 1. docs/studies.md describes the tables.

CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE people (id TEXT PRIMARY KEY, note TEXT NOT NULL DEFAULT '');
-- `results_of` is a digest of the logs and anchors that the board's results were made from.
CREATE TABLE boards (id TEXT PRIMARY KEY, results_of TEXT);
CREATE TABLE wears (
    person TEXT NOT NULL REFERENCES people ON DELETE CASCADE,
    board TEXT NOT NULL REFERENCES boards,
    start_s REAL,
    end_s REAL
);
CREATE TABLE anchors (
    board TEXT NOT NULL REFERENCES boards,
    log TEXT NOT NULL,
    boot INTEGER NOT NULL,
    uptime_ms INTEGER NOT NULL,
    unix_ms INTEGER NOT NULL,
    source INTEGER NOT NULL
);

-- The rest is derived from the logs and anchors, and made anew when they change.
CREATE TABLE damage (
    board TEXT NOT NULL REFERENCES boards,
    segment TEXT NOT NULL,
    bytes INTEGER NOT NULL
);
CREATE TABLE stretches (
    id INTEGER PRIMARY KEY,
    board TEXT NOT NULL REFERENCES boards,
    log TEXT NOT NULL,
    boot INTEGER NOT NULL,
    setup TEXT NOT NULL,
    clock TEXT,
    drift_ppm REAL,
    rejected_anchors INTEGER NOT NULL,
    sensor_rate_hz REAL,
    last_stop TEXT
);
-- Each list of a timeline has a table too: see _tables.py.

PRAGMA user_version = 1;
