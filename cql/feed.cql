-- name: InsertChange
INSERT INTO changes (minute, at, key_id, account_id) VALUES (?, ?, ?, ?);

-- name: SelectChanges
SELECT key_id, account_id FROM changes WHERE minute = ? AND at >= ? AND at <= ?;

-- name: SelectTime
-- Not now(), which never goes back, and so stays ahead once a clock is corrected.
SELECT currentTimestamp() FROM system.local WHERE key = 'local';
