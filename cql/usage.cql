-- name: InsertUsage
-- The timestamp grows with the total, so a late write cannot lower it.
INSERT INTO usage (account_id, day, hour, key_id, code, tally, requests, cost) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
USING TIMESTAMP ? AND TTL ?;

-- name: SelectUsage
SELECT hour, key_id, code, requests, cost FROM usage WHERE account_id = ? AND day = ? AND hour >= ? AND hour < ?;

-- name: UpdateLastUsed
-- Dated by the use itself, so that the latest wins whichever node writes last.
UPDATE keys_by_account USING TIMESTAMP ? SET last_used_at = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SelectLastUsed
SELECT last_used_at FROM keys_by_account WHERE account_id = ? AND week = ? AND key_id = ?;
