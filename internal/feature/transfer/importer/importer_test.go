package importer_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

type options = importer.Options

// A reading is all that a reader said about a file.
type reading struct {
	rows   []importer.Row
	notes  []string
	err    error
	advice importer.Advice
}

func read(tb testing.TB, text string, o options) (got reading) {
	tb.Helper()
	o.Note = func(note string) { got.notes = append(got.notes, note) }
	r, err := importer.New(o)
	if err != nil {
		tb.Fatal(err)
	}
	defer r.Close()
	if got.err = r.Open(iotest.HalfReader(strings.NewReader(text))); got.err != nil {
		return got
	}
	for row, err := range r.Rows() {
		if got.err = err; err == nil {
			got.rows = append(got.rows, row)
		}
	}
	got.advice = r.Advise()
	return got
}

func encode(v any) string {
	raw, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return string(raw)
}

// lines has one entry for each row, then one for the error that ended the file.
func (r reading) lines() (lines []string) {
	for _, row := range r.rows {
		if row.Err != nil {
			lines = append(lines, fmt.Sprintf("line %d: %v", row.Line, row.Err))
		} else {
			lines = append(lines, encode(row.Record))
		}
	}
	if r.err != nil {
		lines = append(lines, "stop: "+r.err.Error())
	}
	return lines
}

// want takes a pattern for each of lines: pieces, set apart by " … ", that it must hold.
func (r reading) want(t *testing.T, patterns ...string) {
	t.Helper()
	lines := r.lines()
	if len(lines) != len(patterns) {
		t.Fatalf("want %d results, got:\n%s", len(patterns), strings.Join(lines, "\n"))
	}
	for i, pattern := range patterns {
		for piece := range strings.SplitSeq(pattern, " … ") {
			if !strings.Contains(lines[i], piece) {
				t.Errorf("result %d lacks %s:\n%s", i+1, piece, lines[i])
			}
		}
	}
}

func sum(key string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(key))) }

func fixture(tb testing.TB, name string) string {
	tb.Helper()
	raw, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		tb.Fatal(err)
	}
	return string(raw)
}

func TestCqlsh(t *testing.T) {
	for _, name := range []string{"plain.csv", "plain-header.csv"} {
		read(t, fixture(t, "cqlsh/"+name), options{Account: "spare"}).want(t,
			"has no account",
			sum("11111111-aaaa-4aaa-8aaa-000000000001")+` … "acc00000-0000-4000-8000-00000000000a" … "full"`,
			sum("22222222-bbbb-4bbb-8bbb-000000000002")+` … "billing"`)
	}
	wide := []string{
		`{"account_id":"globex","algorithm":"sha256","digest":"` + sum("wide-key-with-nulls-0003") + `","masked":"...003","permission":"billing"}`,
		sum(`back\slash"and-quote-0002`) + ` … "display_name":"C:\\new\\" … "status":"disabled"`,
		`"display_name":"two lines"`,
		`"display_name":"Zoë's \"main\", key" … "created_at":"2024-03-04T05:06:07.089Z","expires_at":"2098-12-31T23:00:00Z" … ["orders:read","orders:write"]` +
			` … ["203.0.113.7/32","2001:db8::1/128"] … {"plan":"it's \"pro\", a\\b"}`,
	}
	read(t, fixture(t, "cqlsh/wide-header.csv"), options{}).want(t, wide...)
	read(t, fixture(t, "cqlsh/wide.csv"), options{}).want(t, "stop: … --columns")
	columns := strings.Split("api_key,account_id,allowed_ips,created_at,enabled,expires_at,metadata,name,-,permissions,scopes", ",")
	read(t, fixture(t, "cqlsh/wide.csv"), options{Columns: columns}).want(t, wide...)
}

func TestAWS(t *testing.T) {
	file := fixture(t, "aws.csv")
	read(t, file, options{}).want(t, "stop: … --account … --permission")
	o := options{Account: "acme", Permission: "None"}
	read(t, file, o).want(t, `"acme" … "none" … "display_name":"Shop"`, `"disabled"`, `line 4: … --usage-plans … --ignore "usageplanIds"`)
	o.Ignore = []string{"UsagePlanIds"}
	got := read(t, file, o)
	got.want(t, "Shop", "Old shop", sum("awsKeyForAPartner0000000000000000000003"))
	if diff := cmp.Diff([]string{`column "description" is not imported`}, got.notes); diff != "" {
		t.Error(diff)
	}
}

func TestKong(t *testing.T) {
	file, created := fixture(t, "kong.json"), `"created_at":"2024-03-04T05:06:07Z"`
	first := sum("kongKeyNumberOne0000000000000001") + ` … "c0000000-0000-4000-8000-000000000001" … ` + created
	read(t, file, options{Permission: "none"}).want(t, first, "line 5: … --ttl-from")
	read(t, file, options{Permission: "none", TTLFrom: "created"}).want(t, first, `"expires_at":"2024-03-04T06:06:07Z"`)
	got := read(t, file, options{Permission: "none", TTLFrom: "2030-01-01T00:00:00Z"})
	got.want(t, first, created+`,"expires_at":"2030-01-01T01:00:00Z"`)
	if notes := strings.Join(got.notes, "\n"); strings.Count(notes, `"tags"`) != 1 || !strings.Contains(notes, "next page") {
		t.Errorf("notes:\n%s", notes)
	}
}

func TestUnkey(t *testing.T) {
	first := sum("shop_unkeyKeyNumberOne001") + ` … "acme" … {"limit":100,"per":"1m"} … {"plan":"pro"} … "expires_at":"2099-01-01T00:00:00Z"`
	second := sum("shop_unkeyKeyNumberTwo002") + ` … "disabled"`
	read(t, fixture(t, "unkey.json"), options{Permission: "none"}).want(t, first, second, `"disabled" … "budget":{"amount":1}`)
	read(t, fixture(t, "unkey.json"), options{Permission: "none", Ignore: []string{"credits"}}).want(t, first, second, sum("shop_unkeyKeyNumberThree3"))
}

func TestUnkeysRolesLimitsAndCredits(t *testing.T) {
	row := func(more string) string { return `{"start":"a","plaintext":"K","ownerId":"acme",` + more + "}\n" }
	try(t, row(`"roles":["admin","billing reader"]`)+
		row(`"ratelimits":[{"name":"calls","limit":9,"duration":1000,"autoApply":true},{"name":"tokens","limit":50,"duration":60000,"autoApply":false}]`)+
		row(`"credits":{"remaining":7}`)+row(`"credits":{"remaining":7,"refill":{"interval":"monthly","amount":100,"refillDay":3}}`)+
		row(`"remaining":7,"refill":{"interval":"daily","amount":20}`)+row(`"credits":{"remaining":null}`)+row(`"credits":{"remaining":7,"refill":{"interval":"hourly","amount":1}}`),
		options{Permission: "none"},
		`"roles":["admin","billing-reader"]`, `[{"name":"calls","limit":9,"per":"1s"},{"name":"tokens","unit":"tokens","limit":50,"per":"1m"}]`,
		`"budget":{"amount":7}`, `"budget":{"amount":100,"every":"month"}`, `"budget":{"amount":20,"every":"day"}`, active, "not a number of credits")
	try(t, `{"key":"K","roles":["admin"]}`, defaults, active)
}

func TestAWSUsagePlans(t *testing.T) {
	o := defaults
	o.UsagePlans = []byte(`{"items":[{"id":"a1b2c3","throttle":{"burstLimit":20,"rateLimit":10.0},"quota":{"limit":300,"offset":0,"period":"MONTH"}},
		{"id":"d4e5f6","throttle":{"burstLimit":2,"rateLimit":0.5},"quota":{"limit":100,"period":"DAY"}},{"id":"shut","throttle":{"burstLimit":0,"rateLimit":0}},{"id":"free"}]}`)
	try(t, "key,UsagePlanIds\nK,a1b2c3\nK,'a1b2c3,d4e5f6'\nK,shut\nK,free\nK,other", o,
		`"budget":{"amount":300,"every":"month"} … {"limit":10,"per":"1s","burst":20}`, `"amount":300 … {"limit":1800,"per":"1h","burst":2}`, disabled, active, "not in the file")
	if _, err := importer.New(options{UsagePlans: []byte(`{"items":[]}`)}); err == nil {
		t.Error("a file with no plans was taken")
	}
}

func TestSavedFilesEqualTheCleanOne(t *testing.T) {
	clean := read(t, fixture(t, "keys.csv"), options{})
	clean.want(t, "Zoë's café, main", `"10042" … "disabled"`, sum("7f3e0000-aaaa-4aaa-8aaa-000000000003"))
	paths, err := filepath.Glob("testdata/saved/*")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no saved files: %v", err)
	}
	for _, path := range append(paths, "testdata/keys.jsonl") {
		got := read(t, fixture(t, strings.TrimPrefix(path, "testdata/")), options{})
		if diff := cmp.Diff(clean.lines(), got.lines()); diff != "" {
			t.Errorf("%s:\n%s", path, diff)
		}
	}
}

func TestAnExportIsHandedOnUnchanged(t *testing.T) {
	const export = "{\"keyhold_export\":1}\n{\"name\":\"Zoë\ufeff\"}\n"
	r, err := importer.New(options{})
	if err != nil || r.Open(strings.NewReader("\ufeff"+export)) != nil {
		t.Fatal("cannot open it")
	}
	text, ok := r.Export()
	if got, err := io.ReadAll(text); !ok || err != nil || string(got) != export {
		t.Errorf("got %q, %v, %v", got, ok, err)
	}
}
