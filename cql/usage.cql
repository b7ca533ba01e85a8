-- name: InsertUsageLog
-- Here and below the timestamp grows with the count, so a late write cannot lower it.
INSERT INTO usage_log (shard, hour, lane, writer, part, counts) VALUES (?, ?, ?, ?, ?, ?) USING TIMESTAMP ? AND TTL ?;

-- name: SelectUsageLog
SELECT writer, counts FROM usage_log WHERE shard = ? AND hour = ?;

-- name: SelectUsageLanes
SELECT writer, counts FROM usage_log WHERE shard = ? AND hour = ? AND lane IN ?;

-- name: InsertUsageMark
INSERT INTO usage_marks (shard, hour, writer, counted) VALUES (?, ?, ?, ?) USING TIMESTAMP ?;

-- name: SelectUsageMarks
SELECT hour, writer, counted FROM usage_marks WHERE shard = ?;

-- name: DeleteUsageMark
-- Dated as the mark that was read, so that a higher one stays.
DELETE FROM usage_marks USING TIMESTAMP ? WHERE shard = ? AND hour = ? AND writer = ?;

-- name: ClaimRollUp
INSERT INTO leases (name, version) VALUES (?, 1) IF NOT EXISTS USING TTL ?;

-- name: InsertAccountHour
INSERT INTO usage_by_account (account_id, period, hour, counts) VALUES (?, ?, ?, ?) USING TIMESTAMP ? AND TTL ?;

-- name: SelectAccountHours
SELECT hour, counts FROM usage_by_account WHERE account_id = ? AND period = ? AND hour >= ? AND hour < ?;

-- name: InsertKeyHour
INSERT INTO usage_by_key (account_id, day, key_id, hour, counts) VALUES (?, ?, ?, ?, ?) USING TIMESTAMP ? AND TTL ?;

-- name: SelectKeyHours
SELECT key_id, hour, counts FROM usage_by_key WHERE account_id = ? AND day = ? AND key_id <= ? AND key_id >= ?;

-- name: InsertTally
INSERT INTO usage (account_id, day, hour, key_id, code, tally, requests, cost) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
USING TIMESTAMP ? AND TTL ?;

-- name: SelectTallies
SELECT hour, key_id, code, requests, cost FROM usage WHERE account_id = ? AND day = ? AND hour >= ? AND hour < ?;

-- name: SelectKeyTallies
SELECT hour, key_id, code, requests, cost FROM usage WHERE account_id = ? AND day = ? AND hour IN ? AND key_id = ?;

-- name: SelectHourTallies
SELECT hour, key_id, code, requests, cost FROM usage WHERE account_id = ? AND day = ? AND hour = ? AND key_id <= ?
ORDER BY hour DESC, key_id DESC;

-- name: UpdateLastUsed
-- Dated by the use itself, so that the latest wins whichever node writes last.
UPDATE keys_by_account USING TIMESTAMP ? SET last_used_at = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SelectLastUsed
SELECT last_used_at FROM keys_by_account WHERE account_id = ? AND week = ? AND key_id = ?;
