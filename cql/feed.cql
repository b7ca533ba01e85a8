-- name: InsertChange
UPDATE changes SET writes = writes + ? WHERE minute = ? AND at = ? AND key_id = ? AND account_id = ?;

-- name: SelectChanges
SELECT at, key_id, account_id, writes FROM changes WHERE minute = ? AND at >= ? AND at <= ?;

-- name: SelectTime
-- Not now(), which never goes back, and so stays ahead once a clock is corrected.
SELECT currentTimestamp() FROM system.local WHERE key = 'local';
