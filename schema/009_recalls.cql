-- Requests to a node to give back a block of credits. slot is ten seconds of
-- Unix time, and a node reads only its last two, so it meets no tombstones.
-- Nothing is deleted, and a recall that is not replayed is sent again.
CREATE TABLE IF NOT EXISTS credit_recalls (
  node_id uuid,
  slot bigint,
  account_id text,
  block_at bigint,
  PRIMARY KEY ((node_id, slot), account_id, block_at)
) WITH default_time_to_live = 60
  AND gc_grace_seconds = 3600
  AND compaction = {'class': 'TimeWindowCompactionStrategy', 'compaction_window_unit': 'HOURS', 'compaction_window_size': 1};
