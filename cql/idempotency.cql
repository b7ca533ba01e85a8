-- name: SelectIdempotencyRecord
SELECT version, record FROM idempotency_keys WHERE id = ?;

-- name: StartIdempotencyRecord
-- An INSERT would leave a row marker, which outlives cells that get a shorter TTL.
UPDATE idempotency_keys USING TTL ? SET version = ?, record = ? WHERE id = ? IF version = NULL;

-- name: ReplaceIdempotencyRecord
UPDATE idempotency_keys USING TTL ? SET version = ?, record = ? WHERE id = ? IF version = ?;

-- name: InsertAnswer
INSERT INTO answers (account_id, day, id, sealed) VALUES (?, ?, ?, ?) USING TTL ?;

-- name: SelectAnswer
SELECT sealed FROM answers WHERE account_id = ? AND day = ? AND id = ?;

-- name: DeleteAnswers
DELETE FROM answers WHERE account_id = ? AND day = ?;
