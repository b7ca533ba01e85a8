-- name: SelectLedger
SELECT version, ledger FROM credits WHERE account_id = ?;

-- name: InsertLedger
INSERT INTO credits (version, ledger, account_id) VALUES (?, ?, ?) IF NOT EXISTS;

-- name: ReplaceLedger
UPDATE credits SET version = ?, ledger = ? WHERE account_id = ? IF version = ?;

-- name: SelectTopUp
SELECT top_up FROM top_ups WHERE account_id = ? AND reference = ?;

-- name: InsertTopUp
INSERT INTO top_ups (account_id, reference, top_up) VALUES (?, ?, ?);

-- name: ScanTopUps
SELECT account_id, top_up FROM top_ups;

-- name: InsertRecall
INSERT INTO credit_recalls (node_id, slot, account_id, block_at) VALUES (?, ?, ?, ?);

-- name: SelectRecalls
SELECT account_id, block_at FROM credit_recalls WHERE node_id = ? AND slot IN (?, ?);
