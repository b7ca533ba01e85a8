-- name: InsertSession
INSERT INTO sessions (token_hash, session) VALUES (?, ?) USING TTL ?;

-- name: SelectSession
SELECT session FROM sessions WHERE token_hash = ?;

-- name: DeleteSession
DELETE FROM sessions WHERE token_hash = ?;

-- name: InsertUsedToken
INSERT INTO used_tokens (token_hash, owner, note) VALUES (?, ?, ?) IF NOT EXISTS USING TTL ?;

-- name: SelectUsedToken
SELECT owner, note FROM used_tokens WHERE token_hash = ?;

-- name: InsertEnding
INSERT INTO session_endings (subject, at) VALUES (?, ?) USING TTL ?;

-- name: SelectEnding
SELECT at FROM session_endings WHERE subject = ?;
