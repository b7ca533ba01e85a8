-- The state of each Idempotency-Key, under a digest of it and its caller's
-- secret. Only lightweight transactions write here, and every row has a TTL.
CREATE TABLE IF NOT EXISTS idempotency_keys (
  id blob PRIMARY KEY,
  version bigint,
  record text
) WITH compaction = {'class': 'LeveledCompactionStrategy'};

-- The encrypted answers to those calls, under the account that each is about,
-- so that erasing it finds them. Every row lives a day.
CREATE TABLE IF NOT EXISTS answers (
  account_id text,
  day bigint,
  id uuid,
  sealed blob,
  PRIMARY KEY ((account_id, day), id)
) WITH compaction = {'class': 'LeveledCompactionStrategy'};
