-- name: InsertShard
INSERT INTO shards (name, period, shard) VALUES (?, ?, ?) USING TTL ?;

-- name: SelectShards
SELECT shard FROM shards WHERE name = ? AND period = ? AND shard >= ? AND shard <= ?;

-- name: InsertShardedResourceKey
INSERT INTO resource_keys (resource, week, shard, key_id, key_hash) VALUES (?, ?, ?, ?, ?);

-- name: SelectShardedResourceKeys
SELECT key_id, key_hash FROM resource_keys WHERE resource = ? AND week = ? AND shard = ? AND key_id < ? LIMIT ?;

-- name: InsertExpiryPointer
INSERT INTO expiry_outbox (minute, shard, event_id, type, account_id, expiring) VALUES (?, ?, ?, ?, ?, ?) USING TTL ?;

-- name: SelectExpiryPointers
SELECT event_id, type, account_id, expiring FROM expiry_outbox
WHERE minute = ? AND shard = ? AND event_id > ? AND event_id < ? LIMIT ?;

-- name: InsertShardedDelivery
INSERT INTO webhook_deliveries (webhook_id, day, shard, event_id, delivery) VALUES (?, ?, ?, ?, ?) USING TTL ?;

-- name: SelectShardedDelivery
SELECT delivery FROM webhook_deliveries WHERE webhook_id = ? AND day = ? AND shard = ? AND event_id = ?;

-- name: SelectOldestShardedDeliveries
SELECT delivery FROM webhook_deliveries
WHERE webhook_id = ? AND day = ? AND shard = ? AND event_id > ? AND event_id < ? LIMIT ?;

-- name: SelectNewestShardedDeliveries
SELECT delivery FROM webhook_deliveries
WHERE webhook_id = ? AND day = ? AND shard = ? AND event_id > ? AND event_id < ? ORDER BY event_id DESC LIMIT ?;
