-- name: SelectWebhooks
SELECT account_id, version, webhooks FROM webhooks WHERE account_id = ?;

-- name: SelectFirstWebhooks
SELECT account_id, version, webhooks FROM webhooks LIMIT ?;

-- name: SelectNextWebhooks
SELECT account_id, version, webhooks FROM webhooks WHERE token(account_id) > token(?) LIMIT ?;

-- name: InsertWebhooks
INSERT INTO webhooks (version, webhooks, account_id) VALUES (?, ?, ?) IF NOT EXISTS;

-- name: ReplaceWebhooks
UPDATE webhooks SET version = ?, webhooks = ? WHERE account_id = ? IF version = ?;

-- name: DeleteWebhooks
DELETE FROM webhooks WHERE account_id = ? IF version = ?;

-- name: InsertWebhookMark
INSERT INTO webhook_mark (name, mark) VALUES ('added', ?);

-- name: SelectWebhookMark
SELECT mark FROM webhook_mark WHERE name = 'added';

-- name: InsertWebhookOwner
INSERT INTO webhooks_by_id (webhook_id, account_id) VALUES (?, ?);

-- name: SelectWebhookOwner
SELECT account_id FROM webhooks_by_id WHERE webhook_id = ?;

-- name: InsertPointer
INSERT INTO outbox (minute, event_id, type, account_id, expiring) VALUES (?, ?, ?, ?, ?) USING TTL ?;

-- name: SelectPointers
SELECT event_id, type, account_id, expiring FROM outbox WHERE minute = ? AND event_id > ? AND event_id < ? LIMIT ?;

-- name: InsertDelivery
INSERT INTO deliveries (webhook_id, day, event_id, delivery) VALUES (?, ?, ?, ?) USING TTL ?;

-- name: SelectDelivery
SELECT delivery FROM deliveries WHERE webhook_id = ? AND day = ? AND event_id = ?;

-- name: SelectOldestDeliveries
SELECT delivery FROM deliveries WHERE webhook_id = ? AND day = ? AND event_id > ? AND event_id < ? LIMIT ?;

-- name: SelectNewestDeliveries
SELECT delivery FROM deliveries WHERE webhook_id = ? AND day = ? AND event_id > ? AND event_id < ?
ORDER BY event_id DESC LIMIT ?;

-- name: SelectLease
SELECT lease FROM leases WHERE name = ?;

-- name: InsertLease
INSERT INTO leases (version, lease, name) VALUES (?, ?, ?) IF NOT EXISTS;

-- name: ReplaceLease
UPDATE leases SET version = ?, lease = ? WHERE name = ? IF version = ?;
