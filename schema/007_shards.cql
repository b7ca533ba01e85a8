-- keys_by_resource, with each week split by the last byte of the key's id. The
-- weeks are in account_weeks as for that table.
CREATE TABLE IF NOT EXISTS resource_keys (
  resource text,
  week bigint,
  shard int,
  key_id uuid,
  key_hash blob,
  PRIMARY KEY ((resource, week, shard), key_id)
) WITH CLUSTERING ORDER BY (key_id DESC);

-- The outbox's pointers to key.expiring, with each minute split by the last byte
-- of the event's id: any number of keys can be given one expiry.
CREATE TABLE IF NOT EXISTS expiry_outbox (
  minute bigint,
  shard int,
  event_id uuid,
  type text,
  account_id text,
  expiring uuid,
  PRIMARY KEY ((minute, shard), event_id)
) WITH compaction = {'class': 'LeveledCompactionStrategy'};

-- deliveries, with each day split by the time of the event and then by its id:
-- one webhook can hear every account.
CREATE TABLE IF NOT EXISTS webhook_deliveries (
  webhook_id uuid,
  day int,
  shard int,
  event_id uuid,
  delivery text,
  PRIMARY KEY ((webhook_id, day, shard), event_id)
) WITH default_time_to_live = 691200
  AND compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 1};

-- The shards that have rows, for each week of a resource, minute of
-- expiry_outbox and day of a webhook.
CREATE TABLE IF NOT EXISTS shards (
  name text,
  period bigint,
  shard int,
  PRIMARY KEY ((name, period), shard)
) WITH compaction = {'class': 'LeveledCompactionStrategy'};

-- One row, which gets a new mark before any account gets its first webhook.
CREATE TABLE IF NOT EXISTS webhook_mark (
  name text PRIMARY KEY,
  mark uuid
);

-- Every row lives eight days, so whole files expire.
ALTER TABLE deliveries WITH default_time_to_live = 691200
  AND compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 1};

-- These mix lifetimes, some without end, and under time windows one lasting row
-- would keep its own file and every later one. Levels rewrite files steadily,
-- where size tiers leave expired rows in the largest.
ALTER TABLE outbox WITH compaction = {'class': 'LeveledCompactionStrategy'};

ALTER TABLE events WITH compaction = {'class': 'LeveledCompactionStrategy'};

ALTER TABLE sessions WITH compaction = {'class': 'LeveledCompactionStrategy'};

ALTER TABLE used_tokens WITH compaction = {'class': 'LeveledCompactionStrategy'};
