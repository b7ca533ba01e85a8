-- psql -qf make.sql writes the other files of this folder.
CREATE TEMP TABLE k (account text, name text, scopes text[], enabled bool, expires_at timestamptz, revoked_at timestamptz, api_key text);
INSERT INTO k VALUES
  ('auth0|7', '"Main" C:\new', '{a:read,b:write}', true, 'infinity', NULL, '12|pgKeyNumberOne0001'),
  ('acme', E'two\nlines', '{}', false, NULL, NULL, 'pgKeyNumberTwo0002+'),
  ('acme', '東京', NULL, true, NULL, '2023-05-06Z', 'pgKeyNumberThree03'),
  ('acme', NULL, NULL, true, '2023-05-06Z', NULL, 'pgKeyNumberFour004');
SET timezone = 'Asia/Kolkata';
\copy k TO 'copy.tsv' WITH (HEADER)
SELECT * FROM k \g aligned.txt
SELECT * FROM k \g (border=2) border.txt
