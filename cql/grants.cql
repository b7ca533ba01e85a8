-- name: SelectGrant
-- Authentication: this one partition-key read.
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  source, account_suspended, account_ratelimit, account_credits, account_subscription, hashes
FROM api_keys WHERE key_hash = ?;

-- name: SelectFirstGrants
-- The scan that warms a node's cache, and finds edits made by hand.
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  source, account_suspended, account_ratelimit, account_credits, account_subscription, hashes, key_hash
FROM api_keys LIMIT ?;

-- name: SelectNextGrants
SELECT key_id, account_id, kind, environment, bucket, permission, name, scopes, resource, operations,
  allowed_ips, expires_at, ratelimit, metadata, disabled, locked, revoked_at, retire_at, roles, limits, budget,
  source, account_suspended, account_ratelimit, account_credits, account_subscription, hashes, key_hash
FROM api_keys WHERE token(key_hash) > token(?) LIMIT ?;
