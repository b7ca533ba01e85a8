-- Where a key came from, and the life in milliseconds that it was last given.
ALTER TABLE api_keys ADD (parent_id uuid, made_by uuid, life bigint);
ALTER TABLE keys_by_account ADD (parent_id uuid, made_by uuid, life bigint);

-- For a claim on the turn to change a record: the "at" of the last turn that has ended.
ALTER TABLE claims ADD ended bigint;
