-- Writes the CSV files beside it. From this directory: cqlsh -f make.cql
CREATE KEYSPACE importer_fixtures WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1};
USE importer_fixtures;

CREATE TABLE api_keys (api_key uuid PRIMARY KEY, account_id uuid, permissions text);
INSERT INTO api_keys (api_key, account_id, permissions) VALUES (11111111-aaaa-4aaa-8aaa-000000000001, acc00000-0000-4000-8000-00000000000a, 'full');
INSERT INTO api_keys (api_key, account_id, permissions) VALUES (22222222-bbbb-4bbb-8bbb-000000000002, acc00000-0000-4000-8000-00000000000b, 'billing');
-- An update after a delete leaves a row with no account.
INSERT INTO api_keys (api_key, account_id, permissions) VALUES (33333333-cccc-4ccc-8ccc-000000000003, acc00000-0000-4000-8000-00000000000a, 'none');
DELETE FROM api_keys WHERE api_key = 33333333-cccc-4ccc-8ccc-000000000003;
UPDATE api_keys SET permissions = 'full' WHERE api_key = 33333333-cccc-4ccc-8ccc-000000000003;
COPY api_keys TO 'plain.csv';
COPY api_keys TO 'plain-header.csv' WITH HEADER = true;

CREATE TABLE wide (api_key text PRIMARY KEY, account_id text, permissions text, name text, created_at timestamp, expires_at timestamp,
    enabled boolean, scopes set<text>, allowed_ips list<inet>, metadata map<text, text>, notes text);
INSERT INTO wide (api_key, account_id, permissions, name, created_at, expires_at, enabled, scopes, allowed_ips, metadata, notes)
    VALUES ('wide-key-number-one-0001', 'acme', 'full', 'Zoë''s "main", key', '2024-03-04 05:06:07.089+0000', '2099-01-01 00:00:00+0100',
    true, {'orders:read', 'orders:write'}, ['203.0.113.7', '2001:db8::1'], {'plan': 'it''s "pro", a\b'}, 'one
two');
INSERT INTO wide (api_key, account_id, permissions, name, enabled, notes) VALUES ('back\slash"and-quote-0002', 'acme', 'none', 'C:\new\', false, '"');
INSERT INTO wide (api_key, account_id, permissions) VALUES ('wide-key-with-nulls-0003', 'globex', 'billing');
INSERT INTO wide (api_key, account_id, permissions, name, enabled, notes) VALUES ('wide-key-number-four-0004', 'globex', 'none', 'two
lines', true, '');
COPY wide TO 'wide.csv';
COPY wide TO 'wide-header.csv' WITH HEADER = true;

DROP KEYSPACE importer_fixtures;
