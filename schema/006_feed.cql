-- A random number from each write of the row. Two nodes can date a change to
-- one key at the same millisecond, and a reader must still see two changes.
ALTER TABLE changes ADD writes set<bigint>;
