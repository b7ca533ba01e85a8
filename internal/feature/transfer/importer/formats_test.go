package importer_test

import (
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/keyhold/keyhold/internal/testkit"
)

// PostgreSQL 15 wrote these files from make.sql.
func TestPsql(t *testing.T) {
	for _, name := range []string{"aligned.txt", "border.txt", "copy.tsv"} {
		t.Run(name, func(t *testing.T) {
			read(t, fixture(t, "psql/"+name), options{Permission: "none"}).want(t,
				sum("12|pgKeyNumberOne0001")+` … "auth0|7" … "\"Main\" C:\\new" … ["a:read","b:write"]`,
				sum("pgKeyNumberTwo0002+")+` … "two lines" … `+disabled, `"東京" … `+revoked, ended)
		})
	}
}

func TestFormats(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		o    options
		want []string
	}{
		"mysql table": {`+--------------------------+---------------------+
| token                    | deleted_at          |
+--------------------------+---------------------+
| K | 0000-00-00 00:00:00 |
| K | 2023-05-06 00:00:00 |
+--------------------------+---------------------+
2 rows in set (0.00 sec)`, defaults, []string{active, revoked}},
		"mysql batch":    {"key\tname\tactive\nK\t\"A\" b\\tc\tNULL\nK\tNULL\t0\n", defaults, []string{`"\"A\" b c"`, disabled}},
		"plain tabs":     {"key\tname\tteam\nK\tC:\\new\tNULL\n", defaults, []string{`"C:\\new"`}},
		"psql unaligned": {"key|enabled\nK|f\n(1 row) \n", defaults, []string{disabled}},
		"markdown":       {"| key | status |\n|---|:--|\n| K | revoked |", defaults, []string{revoked}},
		"mongo": {`{"key":"K","userId":{"$oid":"0123456789abcdef01234567"},"expiresAt":{"$date":{"$numberLong":"1683331200000"}}}
{"key":"K","userId":{"$binary":{"base64":"AAAAAAAAQACAAAAAAAAAAQ==","subType":"04"}},"revokedAt":{"$date":"2023-05-06T00:00:00Z"}}
{"key":"K","userId":{"$numberInt":"7"},"revokedAt":{"$date":{"$numberLong":"-62135596800000"}}}`,
			defaults, []string{`"0123456789abcdef01234567" … ` + ended, `"00000000-0000-4000-8000-000000000001" … ` + revoked, `"7" … ` + active}},
		"dynamodb": {`{"Item":{"key":{"S":"K"},"ttl":{"N":"1683331200"},"scopes":{"L":[{"S":"a"}]},"meta":{"M":{"plan":{"S":"pro"}}},"revoked":{"NULL":true}}}
{"Item":{"key":{"S":"K"},"user":{"M":{"disabled":{"BOOL":true}}}}}`, defaults, []string{ended + ` … ["a"] … {"plan":"pro"}`, disabled}},
		"mapped by type":   {`{"Items":[{"pk":{"S":"K"}}]}`, mapping("key=pk.S"), []string{sum(secret)}},
		"firestore and Go": {`{"key":"K","expires":{"_seconds":1683331200,"_nanoseconds":0},"DeletedAt":{"Time":"2020-02-02T00:00:00Z","Valid":false}}`, defaults, []string{`"none",` + ended}},
		"actions":          {`{"key":"K","scopes":"{\"b\":[\"x\",\"y\"],\"a\":[\"z\"]}"}`, defaults, []string{`["a:z","b:x","b:y"]`}},
		"django":           {"hashed_key\nsha512$$" + strings.Repeat("ab", 64), defaults, []string{`"sha512"`}},
		"agreeing owners":  {`{"key":"K","ownerId":"a","identity":{"externalId":"a"}}`, defaults, []string{`"a"`}},
		"bad first line":   {`{"key":"K","scopes":["a"],"ttl":NaN}` + "\n" + `{"key":"K"}`, defaults, []string{"line 1: is not valid", active}},
		"deck": {`_format_version: "3.0"
consumers:
- username: ann
  jwt_secrets: [{key: issuer-0123456789, secret: signing-0123456789}]
  keyauth_credentials:
  - key: K
  - key: 012345678901
- username: bob
- username: cy
  keyauth_credentials: [{key: K}]
  plugins: [{name: request-termination}]
- username: di
  keyauth_credentials: [{key: K}]
- custom_id: c5
  keyauth_credentials:
  - key: ${{ env "DECK_KEY" }}
plugins:
- {name: ip-restriction, consumer: di}
- {name: key-auth, enabled: false}`, options{Permission: "none"},
			[]string{`"ann" … ` + active, sum("012345678901"), `"cy" … ` + disabled, "line 13: … ip-restriction", "line 16: … --verbatim"}},
		"yaml":         {"off: &off {enabled: false}\nkeys:\n  - key: K\n  - <<: *off\n    key: K\n", options{Account: "a", Permission: "none", Ignore: []string{"off"}}, []string{active, disabled}},
		"fenced yaml":  {"```yaml\n- key: K\n```\n", defaults, []string{active}},
		"broken yaml":  {"keys:\n  - key: K\n - K: [", defaults, []string{"stop: … not valid YAML"}},
		"yaml loop":    {"keys: &a\n  - *a\n", defaults, []string{"stop: … YAML"}},
		"title, colon": {"Report: keys\nDate: today\nkey\nK", defaults, []string{active}},
		"xml":          {"<keys>\n<key>\nK\n</key>", defaults, []string{"stop: … XML"}},
		"sql":          {"CREATE TABLE t (\n  token,\n  owner\n);", defaults, []string{"stop: … SQL"}},
		"settings":     {"[token]\nvalue=K", defaults, []string{"stop: … INI"}},
		"expanded":     {"-[ RECORD 1 ]--\nkey | K\nowner | a", defaults, []string{`stop: … \x`}},
		"binary":       {"SQLite format 3\x00\nkey\nK", defaults, []string{"stop: … binary"}},
	} {
		t.Run(name, func(t *testing.T) { try(t, c.file, c.o, c.want...) })
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	for cell, row := range map[string][]any{
		"A1": {"Partners' keys"},
		"A3": {"API key", "Account", "Active", "Expires", "Name"},
		"A4": {secret, 42, true, time.Date(2023, 5, 6, 0, 0, 0, 0, time.UTC), "two\nlines"},
		"A5": {secret, "acme", false},
		"A6": {1.2345678901234567e19, "acme"},
		"A7": {secret, "acme"},
	} {
		testkit.Check(t, book.SetSheetRow("Sheet1", cell, &row))
	}
	for cell, style := range map[string]*excelize.Style{"A7": {Font: &excelize.Font{Strike: true}}, "B4": {CustomNumFmt: new("0000")}} {
		id, err := book.NewStyle(style)
		testkit.Check(t, err)
		testkit.Check(t, book.SetCellStyle("Sheet1", cell, cell, id))
	}
	saved := func() string {
		file, err := book.WriteToBuffer()
		testkit.Check(t, err)
		return file.String()
	}
	want := []string{`"0042" … "two lines" … ` + ended, disabled, "line 6: … spreadsheet", "line 7: is struck through"}
	read(t, saved(), defaults).want(t, want...)

	_, err := book.NewSheet("Revoked")
	testkit.Check(t, err)
	testkit.Check(t, book.SetCellValue("Revoked", "A1", "key"))
	read(t, saved(), defaults).want(t, `stop: … --sheet: "Sheet1", "Revoked"`)
	o := defaults
	o.Sheet = "sheet1"
	read(t, saved(), o).want(t, want...)
}

func TestSaltedDigests(t *testing.T) {
	digest := "$2b$10$" + strings.Repeat("a", 53)
	file := "prefix,hashed_key\nAb12," + digest + "\nCd34,sha512$$" + strings.Repeat("ab", 64) + "\n," + digest + "\nEf56,$2b$31$" + strings.Repeat("a", 53)
	got := try(t, file, defaults, "--key-format", `"sha512"`, "--key-format", "bcrypt cost")
	if flags := strings.Join(got.advice.Flags, " "); !strings.Contains(flags, "--map lookup=prefix --key-format {lookup}.{secret}") {
		t.Errorf("advice: %s", flags)
	}
	o := mapping("lookup=prefix")
	o.KeyFormat = "sk_{lookup}_{secret}"
	try(t, file, o, `"bcrypt" … "masked":"sk_Ab12_..." … "lookup":"Ab12"`, `"sha512" … `+active, "no lookup part", "bcrypt cost")
}
