-- name: SelectClaim
-- A claim's age is judged by the database's clock alone.
SELECT owner, at, ended, WRITETIME(owner), currentTimestamp() FROM claims WHERE name = ?;

-- name: InsertClaim
INSERT INTO claims (owner, at, name) VALUES (?, ?, ?) IF NOT EXISTS;

-- name: ReplaceClaim
UPDATE claims SET owner = ?, at = ? WHERE name = ? IF owner = ? AND at = ?;

-- name: EndTurn
-- No transaction writes this cell. It carries the turn's own time, so that no earlier turn's end undoes it.
UPDATE claims SET ended = ? WHERE name = ?;

-- name: SelectPin
SELECT value FROM pins WHERE name = ?;

-- name: InsertPin
INSERT INTO pins (name, value) VALUES (?, ?) IF NOT EXISTS;
