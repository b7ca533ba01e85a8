package importer_test

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/core/key"
)

const secret = "Hush9f8e7d6c5b4a39281706"

// In these files, K stands for the secret.
func TestRows(t *testing.T) {
	const (
		head = "key,account,permission"
		row  = "K,acme,full"
		obj  = `{"key":"K","account":"acme","permission":"full"`
		u    = "00000000-0000-4000-8000-00000000000"
	)
	good, short, long := sum(secret), sha256.Sum256([]byte(secret)), sha512.Sum512([]byte(secret))
	with := func(column, value string) string { return head + "," + column + "\n" + row + "," + value }
	for name, c := range map[string]struct {
		file string
		o    options
		want []string
	}{
		"empty":              {" \n", options{}, []string{"stop: … no keys"}},
		"provider's id":      {head + "\nK,auth0|64+f=~,full", options{}, []string{`"auth0|64+f=~"`}},
		"bar, no header":     {"K,auth0|64", options{Permission: "full", Columns: []string{"key", "account"}}, []string{`"auth0|64"`}},
		"bar among bars":     {"key|account|permission\nK|\"auth0|64\"|full\nK|auth0|64|full", options{}, []string{`"auth0|64"`, "line 3: has 4"}},
		"rounded account":    {head + "\nK,1.23E+15,full", options{}, []string{"spreadsheet"}},
		"workbook":           {"PK\x03\x04", options{}, []string{"stop: … CSV"}},
		"title":              {"Token\n\nsep=;\n API key ;Account ID;PERMISSION\n;;\nK;acme;Full\n", options{}, []string{good}},
		"key above header":   {row + "\n" + head + "\n" + row, options{}, []string{"line 1: … above the header", good}},
		"joined files":       {head + "\n" + row + "\n\ufeff" + head + "\n" + row, options{}, []string{good, good}},
		"joined, other case": {"key,account\nK,a\nKey,Account\nK,a", defaults, []string{good, good}},
		"joined, reordered":  {head + "\n" + row + "\naccount,key,permission\nacme,K,full", options{}, []string{good, "stop: line 3 … header"}},
		"joined, renamed":    {"key\nK\ntoken\nK", defaults, []string{good, "stop: line 3 … header"}},
		"header as data":     {"uuid,holder\nK,a", options{Permission: "full", Columns: []string{"key", "account"}}, []string{"stop: line 1 … header"}},
		"named token":        {with("name", "token"), options{}, []string{good}},
		"data as header":     {"K,acme,token\nK,acme,full", defaults, []string{"stop: … --columns"}},
		"secret as name":     {head + ",QwErTyUiOpAsDfGhJkLzXcVb\n" + row + ",x", options{}, []string{good}},
		"secret as member":   {`{"K":{"account":"acme"}}` + "\n" + obj + `,"K":1}`, options{}, []string{"line 1: … --map", good}},
		"wider cqlsh":        {u + "1," + u + "2,full,\n" + u + "3," + u + "2,full,False", options{}, []string{"stop: … --columns"}},
		"unknown header":     {"owner,uuid,level\n" + u + "1," + u + "2,full", options{}, []string{"stop: … --map"}},
		"damaged UUID":       {"My list\n" + u + "1," + u + "2,admin\n" + u + "3," + u + "2,full\nK," + u + "2,full", options{}, []string{"line 2: … permission", sum(u + "3"), "line 4: … UUID"}},
		"comment and fence":  {"```json\n// ours\n" + obj + `,"ratelimit":{"limit":"5","duration":1000.0}}` + "\n```", options{}, []string{`{"limit":5,"per":"1s"}`}},
		"failed lookup":      {with("expires", "#N/A"), options{}, []string{"not a date"}},
		"accounts first":     {u + "1," + u + "2,full\n" + u + "1," + u + "3,full", options{}, []string{"stop: … --columns account_id"}},
		"misaligned":         {head + "\nacme,x,K,full\nK,acme\nacme,full,K\n" + row, options{}, []string{"line 2: has 4", "line 3: has 2", `line 4: column "permission"`, good}},
		"lines in a cell":    {with("name", "\"a\nb\"\nK,,full,c"), options{}, []string{`"a b"`, "line 4: has no account"}},
		"stray quotes":       {with("name", "\"a\nOtherKey1234567890,acme,full,b\""), options{}, []string{"line 2: … stray quote"}},
		"open quote":         {with("name", "\"a\n"+row+",b"), options{}, []string{"stop: line 2: … never closed"}},
		"plain backslash":    {with("name", `C:\new`), options{}, []string{`"C:\\new"`}},
		"either dialect":     {with("name", `a\\\\b`), options{}, []string{"--dialect"}},
		"dialect cqlsh":      {with("name", `a\\\\b`), options{Dialect: "cqlsh"}, []string{`"a\\b"`}},
		"dialect csv":        {with("name", `a\\\\b`), options{Dialect: "csv"}, []string{`"a\\\\\\\\b"`}},
		"other code page":    {with("name", "\xb3"), options{Encoding: "windows-1250"}, []string{`"ł"`}},
		"key in a name":      {with("name", "for K"), options{}, []string{"holds the key itself"}},
		"two accounts":       {"key,user_id,org_id\nK,a,b", defaults, []string{"line 2: … --ignore"}},
		"mapped":             {"key,user_id,org_id,ends\nK,a,b,4070908800", options{Permission: "none", Map: []string{"account=Org ID", "expires_at=ends"}}, []string{`"account_id":"b" … 2099`}},
		"mistyped map":       {head + "\n" + row, options{Map: []string{"expires_at=end"}}, []string{"stop: … --map"}},
		"digests":            {fmt.Sprintf("hash\n%X\n%s\n\\x%x\n%s\nK", short, base64.StdEncoding.EncodeToString(short[:]), long, base64.RawURLEncoding.EncodeToString(long[:])), defaults, []string{good, good, fmt.Sprintf(`"sha512" … %x`, long), fmt.Sprintf("%x", long), "not a SHA-256"}},
		"keyed digest":       {"hash,algorithm\n" + good + ",hmac-sha256", defaults, []string{"plain SHA-256"}},
		"key or digest":      {"key\n" + good, defaults, []string{"--map key= … --map digest="}},
		"said to be a key":   {"key\n" + good, options{Account: "a", Permission: "none", Map: []string{"key=key"}}, []string{sum(good)}},
		"said to be a hash":  {"key\n" + good, options{Account: "a", Permission: "none", Map: []string{"digest=key"}}, []string{good}},
		"key and digest":     {"key,hash\nK," + good + "\nprefix," + good, defaults, []string{good, "not the digest of"}},
		"mangled":            {"key,account\n1.23457E+15,a\n12345678901234500000,a\nK,1.00042E+11\nK,42.0\nsk_****abcd,a", defaults, []string{"--verbatim", "--verbatim", "--verbatim", "--verbatim", "masked"}},
		"verbatim":           {head + "\n12345678901234500000,a,none", options{Verbatim: true}, []string{sum("12345678901234500000")}},
		"masks":              {"key\nshort-key-15-ch\nsixteen-chars-16\n" + strings.Repeat("y5", 25), defaults, []string{`"masked":"..."`, `"masked":"...16"`, `"masked":"...y5y5"`}},
		"strictest status":   {with("deleted,enabled,status", "yes,false,active"), options{}, []string{`"status":"revoked"`}},
		"time of revocation": {with("revoked_at", "1709528767"), options{}, []string{`"status":"revoked","revoked_at":"2024-03-04T05:06:07Z"`}},
		"unknown status":     {with("status", "pending"), options{}, []string{`--status "pending"=`}},
		"unknown boolean":    {with("enabled", "nope"), options{}, []string{`--status "nope"=`}},
		"last valid day":     {with("last_valid_date", "2020-01-01"), options{}, []string{`--map expires_at="last_valid_date"`}},
		"last activity":      {with("last_active,last_validated", "2020-01-01,2020-01-01"), options{}, []string{good}},
		"no credits left":    {with("remaining", "0"), options{}, []string{`--ignore "remaining"`}},
		"rate":               {with("rate limit", "100/min\n"+row+",100"), options{}, []string{`{"limit":100,"per":"1m"}`, "100/1m"}},
		"addresses":          {with("ip_whitelist", "10.0.0.0/8; 10.1.1.1\n"+row+",office"), options{}, []string{`["10.0.0.0/8","10.1.1.1/32"]`, "--ignore"}},
		"zero expiry":        {with("expires", "0"), options{}, []string{"--never"}},
		"zero is never":      {with("expires", "0"), options{Never: "0"}, []string{`"permission":"full"}`}},
		"broken JSON line":   {obj + "\n" + obj + "}\n\n" + obj + ",K}", options{}, []string{"line 1: is not valid JSON", good, "line 4:"}},
		"cut-off array":      {"[\n" + obj + "},\n" + obj, options{}, []string{good, "stop: … line 3"}},
		"repeated member":    {obj + `,"key":"other"}`, options{}, []string{"could both be the key"}},
		"nested restriction": {obj + `,"plan":{"quota":5}}`, options{}, []string{`"plan.quota"`}},
		"pages":              {`{"keys":[` + obj + "}]}\n" + `{"keys":["K"]}`, options{}, []string{good, "line 2: is not a JSON object"}},
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, regexp.MustCompile(`\bK\b`).ReplaceAllString(c.file, secret), c.o)
			got.want(t, c.want...)
			if said := strings.ToLower(fmt.Sprint(got.lines(), got.notes)); strings.Contains(said, "hush") || strings.Contains(said, "qwerty") {
				t.Errorf("the secret shows in: %s", said)
			}
		})
	}
}

func TestKeyholdsOwnKeys(t *testing.T) {
	own := func(kind key.Kind, a key.Algorithm) string {
		return key.Shape{Prefix: "kh", Kind: kind, Environment: key.Test, Lookup: a}.Generate().Reveal()
	}
	short, long := own(key.Publishable, key.SHA256), own(key.SecretKind, key.SHA512)
	file := []string{"key", short, long, own(key.SecretKind, key.HMACSHA256), own(key.Master, key.SHA256), "x" + short}
	read(t, strings.Join(file, "\n"), options{Account: "acme", Permission: "none"}).want(t,
		sum(short)+` … "kind":"publishable","environment":"test" … "kh_pk_test_...`,
		fmt.Sprintf(`"sha512","digest":"%x"`, sha512.Sum512([]byte(long))),
		"pepper", "master", "checksum")
}

func TestTimes(t *testing.T) {
	try := func(o options, want string, spellings ...string) {
		t.Helper()
		o.Account, o.Permission = "acme", "none"
		for _, s := range spellings {
			t.Run(s, func(t *testing.T) { read(t, "key\texpires\n"+secret+"\t"+s, o).want(t, want) })
		}
	}
	const moment = `"2024-03-04T17:06:07Z"`
	try(options{}, moment, "2024-03-04T17:06:07Z", "2024-03-04 18:06:07+01", "2024-03-04 17:06:07.000+0000", "2024-03-04T11:36:07-05:30", "20240304T170607Z",
		"2024-03-04 17:06:07 +0000 UTC", "Mon, 04 Mar 2024 17:06:07 GMT", "Mon Mar  4 17:06:07 UTC 2024", "March 4th, 2024 5:06:07 PM UTC",
		"Mon Mar 04 2024 18:06:07 GMT+0100 (Central European Standard Time)", "1709571967", "1709571967.0", "1709571967000", "1709571967000000")
	try(options{Timezone: "Europe/Berlin", DateOrder: "dmy"}, moment, "04/03/2024 18:06:07", "4.3.2024 18:06:07", "2024/03/04 18:06:07", "04-Mar-2024 18:06:07")
	try(options{Timezone: "UTC", DateOrder: "mdy"}, moment, "3/4/2024 5:06:07 pm")
	try(options{Timezone: "UTC"}, `"2024-12-25T00:00:00Z"`, "25/12/2024", "12/25/2024 12:00 AM", "2024-12-25", "20241225")
	try(options{}, `"9999-12-31T23:59:59Z"`, "253402300799", "253402300799000")
	try(options{}, "--timezone", "2024-03-04", "2024-03-04 17:06", "2024-03-04 17:06:07 CST")
	try(options{Timezone: "UTC"}, "--date-order", "03/04/2024", "03.04.2024 10:00")
	try(options{Timezone: "UTC"}, "spreadsheet", "1.70957E+12", "45355", "45355.7")
	try(options{Timezone: "UTC"}, "run together", "202403041706", "20240304170607")
	try(options{Timezone: "UTC"}, "two digits", "3/4/24")
	try(options{Timezone: "UTC", DateOrder: "mdy"}, "line 2:", "25/12/2024", "2024-02-30", "2024-03-04 25:00", "3600", "1950-01-01T00:00:00Z", "soon")
}
