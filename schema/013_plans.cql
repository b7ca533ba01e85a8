-- Every plan and role, as JSON, in one partition that each node reads whole.
-- Their number is limited, and a deleted one's row lives a day.
CREATE TABLE IF NOT EXISTS offers (
  catalog int,
  kind text,
  id text,
  offer text,
  PRIMARY KEY (catalog, kind, id)
) WITH compaction = {'class': 'LeveledCompactionStrategy'};

-- limits, budget and both subscription columns are JSON.
ALTER TABLE api_keys ADD (roles frozen<list<text>>, limits text, budget text, account_subscription text);
ALTER TABLE keys_by_account ADD (roles frozen<list<text>>, limits text, budget text);
ALTER TABLE account_details ADD subscription text;

-- What the first to use a token left for the others, such as a settlement's outcome.
ALTER TABLE used_tokens ADD note blob;
