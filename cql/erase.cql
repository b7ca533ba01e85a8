-- name: MarkErased
UPDATE account_details SET erased_at = ?, updated_at = ? WHERE account_id = ?;

-- name: EraseAccount
-- This and the next two are dated an hour ahead, so that a racing write cannot put anything back.
DELETE name, metadata, notes FROM account_details USING TIMESTAMP ? WHERE account_id = ?;

-- name: EraseKey
DELETE name, display_name, metadata, created_by, external_ref FROM api_keys USING TIMESTAMP ? WHERE key_hash = ?;

-- name: EraseListedKey
DELETE name, display_name, metadata, created_by, external_ref FROM keys_by_account USING TIMESTAMP ?
WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SelectEventsTTL
SELECT account_id, event_id, type, at, key_id, actor_type, actor_key_id, actor_user, changes, TTL(changes)
FROM events WHERE account_id = ? AND week = ? AND event_id < ? AND event_id > ? LIMIT ?;

-- name: DeleteOlderEvents
DELETE FROM events WHERE account_id = ? AND week = ? AND event_id <= ?;

-- name: DeleteClaim
DELETE FROM claims WHERE name = ? IF EXISTS;

-- name: ScanSessions
SELECT token_hash, session FROM sessions;
