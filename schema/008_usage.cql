-- Each writer's absolute counts for an hour and a shard of accounts, up to 1,024
-- keys to a row. A writer is one process, which overwrites its own rows.
CREATE TABLE IF NOT EXISTS usage_log (
  shard int,
  hour timestamp,
  lane int,
  writer bigint,
  part int,
  counts blob,
  PRIMARY KEY ((shard, hour), lane, writer, part)
) WITH compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 14};

-- The hours of the log that have yet to be rolled up. A mark that comes back
-- after its removal only repeats a roll-up, so removals are kept briefly.
CREATE TABLE IF NOT EXISTS usage_marks (
  shard int,
  hour timestamp,
  writer bigint,
  counted bigint,
  PRIMARY KEY (shard, hour, writer)
) WITH gc_grace_seconds = 10800
  AND compaction = {'class': 'LeveledCompactionStrategy'};

-- An account's totals for each hour, with its keys if they are few. A period is 32 days.
CREATE TABLE IF NOT EXISTS usage_by_account (
  account_id text,
  period int,
  hour timestamp,
  counts blob,
  PRIMARY KEY ((account_id, period), hour)
) WITH compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 14};

-- Each key's totals, for the hours in which its account's row cannot list them all.
CREATE TABLE IF NOT EXISTS usage_by_key (
  account_id text,
  day int,
  key_id uuid,
  hour timestamp,
  counts blob,
  PRIMARY KEY ((account_id, day), key_id, hour)
) WITH CLUSTERING ORDER BY (key_id DESC, hour ASC)
  AND compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 14};

-- Fourteen days make about 30 windows of the default retention.
ALTER TABLE usage WITH compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'DAYS', 'compaction_window_size': 14};
