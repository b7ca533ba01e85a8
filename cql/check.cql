-- These serve `keyhold check` alone. Each scan gives its token to show progress.

-- name: ScanKeys
SELECT token(key_hash), key_hash, key_id, account_id FROM api_keys;

-- name: ScanListedKeys
SELECT token(account_id, week), key_hash, key_id, account_id FROM keys_by_account;

-- name: ScanKeyHashes
SELECT token(key_id), key_hash, key_id FROM keys_by_id;

-- name: ScanAccounts
SELECT token(account_id), account_id FROM account_details;

-- name: SelectListedKey
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  key_hash, source, masked, hashes, created_at, display_name, created_by, external_ref, WRITETIME(updated_at),
  retrievable, rotated_to, parent_id, made_by, life, last_used_at
FROM keys_by_account WHERE account_id = ? AND week = ? AND key_id = ?;

-- name: SelectWeek
SELECT week FROM account_weeks WHERE account_id = ? AND listing = ? AND week = ?;

-- name: SelectCopiedPolicy
SELECT account_suspended, WRITETIME(account_suspended), account_ratelimit, WRITETIME(account_ratelimit),
  account_credits, WRITETIME(account_credits), account_subscription, WRITETIME(account_subscription)
FROM api_keys WHERE key_hash = ?;

-- name: DeleteKeyHash
DELETE FROM keys_by_id WHERE key_id = ?;

-- name: SelectResourceKey
SELECT key_hash FROM keys_by_resource WHERE resource = ? AND week = ? AND key_id = ?;

-- name: SelectShardedResourceKey
SELECT key_hash FROM resource_keys WHERE resource = ? AND week = ? AND shard = ? AND key_id = ?;

-- name: SelectShard
SELECT shard FROM shards WHERE name = ? AND period = ? AND shard = ?;

-- name: ScanClaims
SELECT token(name), name FROM claims;
