-- name: SelectPermissions
SELECT api_keys FROM accounts WHERE account_id = ?;

-- name: PutPermission
UPDATE accounts SET api_keys[?] = ? WHERE account_id = ?;

-- name: RemovePermission
-- Dated an hour ahead, so that a racing PutPermission cannot put the entry back.
DELETE api_keys[?] FROM accounts USING TIMESTAMP ? WHERE account_id = ?;

-- name: SelectAccount
SELECT account_id, name, metadata, notes, suspended, ratelimit, credits, subscription, created_at, WRITETIME(updated_at), deleted_at, erased_at
FROM account_details WHERE account_id = ?;

-- name: SelectFirstAccounts
SELECT account_id, name, metadata, notes, suspended, ratelimit, credits, subscription, created_at, WRITETIME(updated_at), deleted_at, erased_at
FROM account_details LIMIT ?;

-- name: SelectNextAccounts
SELECT account_id, name, metadata, notes, suspended, ratelimit, credits, subscription, created_at, WRITETIME(updated_at), deleted_at, erased_at
FROM account_details WHERE token(account_id) > token(?) LIMIT ?;

-- name: SelectPolicy
SELECT suspended, WRITETIME(suspended), ratelimit, WRITETIME(ratelimit), credits, WRITETIME(credits), subscription, WRITETIME(subscription)
FROM account_details WHERE account_id = ?;

-- name: InsertAccount
INSERT INTO account_details (account_id, created_at) VALUES (?, ?);

-- name: UpdateAccount
UPDATE account_details SET name = ?, metadata = ?, notes = ?, suspended = ?, ratelimit = ?, credits = ?, subscription = ?, updated_at = ? WHERE account_id = ?;

-- name: DeleteAccount
UPDATE account_details SET deleted_at = ?, updated_at = ? WHERE account_id = ?;

-- name: InsertWeek
INSERT INTO account_weeks (account_id, listing, week) VALUES (?, ?, ?);

-- name: SelectWeeks
SELECT week FROM account_weeks WHERE account_id = ? AND listing = ? AND week <= ? AND week >= ?;
