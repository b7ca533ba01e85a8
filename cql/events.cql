-- name: InsertEvent
INSERT INTO events (account_id, week, event_id, type, at, key_id, actor_type, actor_key_id, actor_user, changes)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) USING TTL ?;

-- name: SelectEvent
SELECT account_id, event_id, type, at, key_id, actor_type, actor_key_id, actor_user, changes
FROM events WHERE account_id = ? AND week = ? AND event_id = ?;

-- name: SelectEvents
SELECT account_id, event_id, type, at, key_id, actor_type, actor_key_id, actor_user, changes
FROM events WHERE account_id = ? AND week = ? AND event_id < ? AND event_id > ? LIMIT ?;
