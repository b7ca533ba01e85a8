-- name: SelectClaim
-- A claim's age is judged by the database's clock alone.
SELECT owner, at, WRITETIME(owner), currentTimestamp() FROM claims WHERE name = ?;

-- name: InsertClaim
INSERT INTO claims (owner, at, name) VALUES (?, ?, ?) IF NOT EXISTS;

-- name: ReplaceClaim
UPDATE claims SET owner = ?, at = ? WHERE name = ? IF owner = ? AND at = ?;

-- name: SelectPin
SELECT value FROM pins WHERE name = ?;

-- name: InsertPin
INSERT INTO pins (name, value) VALUES (?, ?) IF NOT EXISTS;
