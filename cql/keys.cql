-- name: SelectKey
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  key_hash, source, masked, hashes, created_at, display_name, created_by, external_ref, WRITETIME(updated_at),
  retrievable, rotated_to, parent_id, made_by, life, sealed
FROM api_keys WHERE key_hash = ?;

-- name: SelectListedKeys
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  key_hash, source, masked, hashes, created_at, display_name, created_by, external_ref, WRITETIME(updated_at),
  retrievable, rotated_to, parent_id, made_by, life, last_used_at
FROM keys_by_account WHERE account_id = ? AND week = ? AND key_id < ? AND key_id > ? LIMIT ?;

-- name: SelectListedPermissions
-- Stands in for the accounts map when that cannot be read.
SELECT key_id, kind, permission, revoked_at FROM keys_by_account WHERE account_id = ? AND week = ?;

-- name: SelectKeyHash
SELECT key_hash FROM keys_by_id WHERE key_id = ?;

-- name: SelectFirstKeyHashes
SELECT key_id, key_hash FROM keys_by_id LIMIT ?;

-- name: SelectNextKeyHashes
SELECT key_id, key_hash FROM keys_by_id WHERE token(key_id) > token(?) LIMIT ?;

-- name: SelectNamingTimes
SELECT WRITETIME(name), WRITETIME(resource) FROM api_keys WHERE key_hash = ?;

-- name: InsertKey
-- The cells that only creation writes. UpdateKey, in the same batch, has the rest.
INSERT INTO api_keys (key_id, account_id, key_hash, kind, environment, source, masked, hashes, bucket, retrievable, created_at)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?);

-- name: InsertListedKey
INSERT INTO keys_by_account (key_id, account_id, key_hash, kind, environment, source, masked, hashes, bucket, retrievable, created_at, week)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?);

-- name: InsertKeyHash
INSERT INTO keys_by_id (key_id, key_hash) VALUES (?, ?);

-- name: UpdateKey
-- A field that was not sent is bound as unset, and so is not written.
UPDATE api_keys SET permission = ?, name = ?, display_name = ?, scopes = ?, resource = ?, operations = ?,
  allowed_ips = ?, expires_at = ?, ratelimit = ?, metadata = ?, created_by = ?, external_ref = ?,
  disabled = ?, locked = ?, roles = ?, limits = ?, budget = ?, updated_at = ?
WHERE key_hash = ?;

-- name: UpdateListedKey
UPDATE keys_by_account SET permission = ?, name = ?, display_name = ?, scopes = ?, resource = ?, operations = ?,
  allowed_ips = ?, expires_at = ?, ratelimit = ?, metadata = ?, created_by = ?, external_ref = ?,
  disabled = ?, locked = ?, roles = ?, limits = ?, budget = ?, updated_at = ?
WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SetKeyOrigin
UPDATE api_keys SET parent_id = ?, made_by = ?, life = ? WHERE key_hash = ?;

-- name: SetListedKeyOrigin
UPDATE keys_by_account SET parent_id = ?, made_by = ?, life = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SetKeyHashes
UPDATE api_keys SET hashes = ? WHERE key_hash = ?;

-- name: SetListedKeyHashes
UPDATE keys_by_account SET hashes = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: RevokeKey
UPDATE api_keys SET revoked_at = ?, updated_at = ? WHERE key_hash = ?;

-- name: RevokeListedKey
UPDATE keys_by_account SET revoked_at = ?, updated_at = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: CopySuspended
-- Each copy of a policy cell carries the timestamp of its original.
UPDATE api_keys USING TIMESTAMP ? SET account_suspended = ? WHERE key_hash = ?;

-- name: CopyRateLimit
UPDATE api_keys USING TIMESTAMP ? SET account_ratelimit = ? WHERE key_hash = ?;

-- name: CopyCredits
UPDATE api_keys USING TIMESTAMP ? SET account_credits = ? WHERE key_hash = ?;

-- name: CopySubscription
UPDATE api_keys USING TIMESTAMP ? SET account_subscription = ? WHERE key_hash = ?;

-- name: RetireKey
-- Only rotation writes these cells, so no update lengthens the old key's life.
UPDATE api_keys SET retire_at = ?, rotated_to = ?, updated_at = ? WHERE key_hash = ?;

-- name: RetireListedKey
UPDATE keys_by_account SET retire_at = ?, rotated_to = ?, updated_at = ? WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SealKey
UPDATE api_keys SET sealed = ? WHERE key_hash = ?;

-- name: EraseSealed
-- Dated an hour ahead, so that a racing SealKey cannot put it back.
DELETE sealed FROM api_keys USING TIMESTAMP ? WHERE key_hash = ?;

-- name: InsertResourceKey
INSERT INTO keys_by_resource (resource, week, key_id, key_hash) VALUES (?, ?, ?, ?);

-- name: SelectResourceKeys
SELECT key_id, key_hash FROM keys_by_resource WHERE resource = ? AND week = ? AND key_id < ? AND key_id > ? LIMIT ?;
