ALTER TABLE account_details ADD (notes text, erased_at timestamp);

-- The time, in microseconds, of the latest change that ended the sessions of a
-- key or an account. Every row has a TTL.
CREATE TABLE IF NOT EXISTS session_endings (
  subject text PRIMARY KEY,
  at bigint
) WITH compaction = {'class': 'LeveledCompactionStrategy'};
