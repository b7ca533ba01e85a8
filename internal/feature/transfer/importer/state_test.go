package importer_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// What a record shows of each state.
const (
	active   = `"permission":"none"}`
	disabled = `"status":"disabled"`
	revoked  = `"status":"revoked"`
	expired  = `"status":"expired"`
	ended    = `"expires_at":"2023-05-06T00:00:00Z"`
)

var (
	defaults = options{Account: "acme", Permission: "none", Timezone: "UTC"}
	letterK  = regexp.MustCompile(`\bK\b`)
)

// try reads a file in which K stands for the secret.
func try(t *testing.T, file string, o options, want ...string) reading {
	t.Helper()
	got := read(t, letterK.ReplaceAllString(file, secret), o)
	got.want(t, want...)
	if said := fmt.Sprint(got.lines(), got.notes, got.advice); strings.Contains(said, secret) {
		t.Errorf("the secret shows in: %s", said)
	}
	return got
}

func mapping(pairs ...string) options {
	o := defaults
	o.Map = pairs
	return o
}

func TestAColumnIsJudgedByItsNameAndItsValues(t *testing.T) {
	// Each case is a column's name, then each value with what becomes of its row.
	for _, c := range [][]string{
		{"token_state", "Active", active, "CANCELLED", revoked, "frozen", disabled, "limbo", `--status "limbo"=`},
		{"key_state", "1", `--status "1"=`},
		{"customer_state", "Ohio", active, "CA", active},
		{"user_deleted_at", "", active, "2023-05-06", revoked},
		{"phase", "active", active, "retired", "--map status=", "limbo", "--map status="},
		{"remark", "for the shop", active, "a test", active, "Revoked", "--map status="},
		{"notes", "replaces a revoked key", active, "Revoked on 3 May", "add a status column", "beta,disabled", "add a status column"},
		{"Still in use?", "yes", active, "no", `--map enabled="Still in use?"`},
		{"billing_status", "paid", "--map status="},
		{"is_expired", "no", active, "yes", expired},
		{"active", "yes", active, "suspended", disabled},
		{"was_purged", "0", active, "1", "--map revoked="},
		{"terminated_on", "0000-00-00", active, "2023-05-06", "--map revoked="},
		{"api_access_enabled", "true", active, "false", disabled},
		{"sandbox_enabled", "true", active, "false", "--map enabled="},
		{"contract_end", "2023-05-06", "--map expires_at=", "5/6/23", "--map expires_at="},
		{"allowed_until", "2023-05-06", "--map expires_at="},
		{"voimassa", "2023-05-06", "--map expires_at=", "2199-01-01", "--map expires_at="},
		{"deleted_by", "", active, "ann", "add a status column"},
		{"not_before", "2023-05-06", active, "2199-01-01", "does not work yet"},
		{"extra", `{"a":{"b":[{"state":"revoked"}]}}`, `--map status="extra.a.b.state"`, `{"a":1}`, active},
		{"tags", `["red","disabled"]`, `--map status="tags"`},
		{"metadata", `{"disabled":true}`, `--map disabled="metadata.disabled"`, `{"status":"gold","beta":{"enabled":false}}`, `"gold"`},
		{"quota", `{"max":5,"blocked":true}`, "--map"},

		{"deleted_at", "0000-00-00 00:00:00", active, "0001-01-01T00:00:00Z", active, "1970-01-01 00:00:01", active, "1969-12-31 19:00:00-05", active, "9999-12-31", active, "0", active, "2023-05-06", revoked},
		{"expires_at", "0000-00-00", active, "0001-01-01T00:00:00Z", active, "1900-01-01", active, "1970-01-01T00:00:00Z", "--never 0", "1970-01-01T00:00:01Z", `"expires_at":"1970`, "soon", "not a date"},
		{"created_at", "0000-00-00 00:00:00", active, "0", active},
		{"ttl", "1683331200", ended, "1683331200000", ended, "3153600000", "--ttl-from"},

		{"not_active", "false", active, "true", "--map disabled="},
		{"no_longer_valid", "no", active, "yes", "--map disabled="},
		{"isNotEnabled", "0", active, "1", "--map disabled="},
		{"unapproved", "0", active, "1", "--map disabled="},
		{"invalid_since", "2023-05-06", "--map disabled="},
		{"not_revoked", "true", active, "false", "--map enabled="},
		{"unblocked", "true", active, "false", "--map enabled="},
		{"not_valid_after", "2023-05-06", "--map expires_at="},
		{"not_valid_before", "2023-05-06", active, "2199-01-01", "does not work yet"},
		{"not_allowed_paths", "/admin", "seems to restrict"},
		{"activity_status", "active", active, "inactive", "--map status=", "dormant", "--map status="},
		{"webhook_key_revoked", "false", active, "true", "--map revoked="},
		{"sso", "suspended", "--map status=", "disabled", active, "okta", active},
		{"suspension", "active", "--map status="},
		{"reason", "a new shop", active, "compromised", "add a status column"},
		{"retired", "no", active, "never", active, "x", "--map revoked=", "-1", "--map revoked=", "last spring", "--map revoked="},
		{"compromised", "yes (ticket 12)", "--map revoked="},
		{"leaked_in_breach", "yes (ticket 12)", "--map revoked="},
		{"contract_end", "March 2024", "--map expires_at=", "45123", "--map expires_at=", "2024", "--map expires_at=", "never", active},
		{"contract_ended", "no", active, "yes", "--map disabled="},
		{"good_to", "03/2024", "--map expires_at="},
		{"approved", "yes", active, "not yet", "--map enabled="},

		{"front_end", "react", active},
		{"end_user", "45123", active},
		{"reports_to", "45123", active},
		{"tickets_closed", "12", active},
		{"purge_policy", "weekly", active},
		{"activity_count", "0", active},
		{"email_status", "bounced", active},
		{"key_logging_enabled", "false", active},
		{"password_reset_token_expires", "2023-05-06", active},
		{"team", "red", active},
		{"last_login", "2023-05-06", active},
		{"assigned_to", "ann", active},
		{"next_invoice", "2199-01-01", active},
		{"phone", "4155550123", active},
		{"mfa_enabled", "false", active},
		{"previous_status", "disabled", active},
	} {
		t.Run(c[0], func(t *testing.T) {
			file, want := "key\t"+c[0], []string{}
			for i := 1; i < len(c); i += 2 {
				file, want = file+"\nK\t"+c[i], append(want, c[i+1])
			}
			if got := try(t, file, defaults, want...); c[0] != "quota" && c[0] != "not_allowed_paths" && strings.Contains(fmt.Sprint(got.lines(), got.advice.Flags), "--ignore") {
				t.Errorf("advises --ignore: %s", got.lines())
			}
		})
	}
}

func TestWhatTheAdviceMapsIsRead(t *testing.T) {
	o := mapping("status=phase", "revoked=extra.gone", "expires_at=contract_end")
	o.Status = []string{"Limbo=disabled", "2=revoked"}
	try(t, "key\tphase\textra\tcontract_end\nK\tlimbo\t\t\nK\t2\t\t\nK\tactive\t{\"gone\":true}\t\nK\tactive\t\t2023-05-06", o, disabled, revoked, revoked, ended)
	try(t, "key,created_at,deleted_at\nK,2023-05-06,2000-01-01", defaults, "before it began")
}

func TestStatusCodesAreThoseOfTheStatusColumn(t *testing.T) {
	o := defaults
	o.Status = []string{"1=active", "0=disabled", "100=revoked", "x=active", "limbo=disabled"}
	try(t, "key,status,purged,request_count\nK,1,0,0\nK,1,0,100\nK,0,0,1\nK,1,1,7\nK,1,x,7", o, active, active, disabled, "--map revoked=", "--map revoked=")
	try(t, "key,status,deleted\nK,1,1\nK,1,x", o, revoked, "neither true nor false")
	try(t, "key,phase\nK,limbo", o, "--map status=")
	try(t, "key,active\nK,limbo\nK,x", o, disabled, active)
}

func TestARandomKeyIsNoPlaceholder(t *testing.T) {
	const base64 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_"
	random := rand.New(rand.NewPCG(1, 2))
	file := []byte("key\n")
	for i := range 6000 {
		alphabet := base64[:[]int{16, 36, 62, 64}[i%4]]
		for range 20 + i%11 {
			file = append(file, alphabet[random.IntN(len(alphabet))])
		}
		file = append(file, '\n')
	}
	for _, line := range read(t, string(file), defaults).lines() {
		if strings.Contains(line, "placeholder") || strings.HasPrefix(line, "stop") {
			t.Error(line)
		}
	}
}

func TestOuterMembersReachTheirKeys(t *testing.T) {
	o := options{Permission: "none"}
	try(t, `{"owner":"a","name":"Ann","role":"admin","api_keys":[{"key":"K"},{"key":"K","owner":"b"}]}
{"owner":"c","tokens":[{"key":"K","status":"active"}],"status":"banned"}
{"owner":"d"}
{"owner":"e","api_keys":[]}
{"org_id":"f","deleted":true,"teams":[{"apps":[{"credentials":[{"key":"K"}]}]}]}
{"owner":"g","allowed_origins":["x"],"api_keys":[{"key":"K"}]}`, o,
		`"a" … `+active, `"b" … `+active, `"c" … `+disabled, `"f" … `+revoked, "allowed_origins")

	// A listing's own members say nothing of its keys, and a key's lists hold no keys.
	try(t, `{"status":"ok","limit":50,"meta":{"page":1},"account":"other","data":[{"key":"K"}],"token":"next"}`, defaults, `"acme" … `+active)
	try(t, `[{"items":[1],"tags":[{"key":"cost-centre-1234","value":"x"}],"key":"K"}]`, defaults, sum(secret))

	const many = 9000 // more than is held until the object's end
	got := read(t, `{"keys":[`+strings.Repeat(`{"key":"`+secret+`"},`+"\n", many)+`{"key":"`+secret+`"}],"suspended":true}`, defaults)
	for i, row := range got.rows {
		if row.Record.Status != "disabled" || row.Line != i+1 {
			t.Fatalf("row %d: %+v", i+1, row)
		}
	}
	if len(got.rows) != many+1 {
		t.Errorf("%d rows, %v", len(got.rows), got.err)
	}
}

func TestOnlyAKeyBecomesAKey(t *testing.T) {
	verbatim := defaults
	verbatim.Verbatim = true
	for _, text := range strings.Fields(`TODO 7 a1B2c3 unassigned Deactivated routes: your-api-key-goes-here CHANGE_ME_BEFORE_LAUNCH STRIPE_SECRET_KEY
		${PARTNER_KEY} $secret://vault/1/a {{key_1234}} <key-1234> /run/secrets/key1 ./keys/a1.txt C:\keys\a1 sk_live_xxxxxxxxxxxx
		00000000-0000-0000-0000-000000000000 1111111111 ann@example.com 2023-05-06
		REVOKED-2024-03-01 changeme123 YOUR_API_KEY_1 revoked_by_ann_2024 4eC39HqLy_deleted_1683331200 sk_live_placeholder1 TODO-1234 PARTNER_KEY_2`) {
		try(t, "key\n"+text, defaults, "--verbatim")
		try(t, "key\n"+text, verbatim, sum(text))
	}
	for _, text := range strings.Fields(`a1B2c3D4 x7-tbd-Qk29fLw0 9none4Zk2LmA7bHc sk_test_1234567890 qzkxvbrtwplm ajeiqowkeuriaoslekqiwpad /9jQ4x/Zk2LmA7+bHc3Vd8== 48151623420 sk_live_4eC39HqLy 7|Xw4Rt6Yp1BnAq7Zk`) {
		try(t, "key\n"+text, defaults, sum(text))
	}
	try(t, "key\nK\nK\nK\n"+secret[:12], defaults, active, active, active, "cut off")
	try(t, "key\nK\nK\nK\n"+secret[:12]+"\n", defaults, active, active, active, active)
}

func TestAdvice(t *testing.T) {
	const row = `{"partnerKey":"K","developer":"ann","stage":"%s","good_till":"2023-05-06","daily_quota":5,"permitted_nets":"10.0.0.0/8"}` + "\n"
	got := try(t, fmt.Sprintf(row+row+row, "active", "retired", "limbo"), options{}, "--map key=", "--map key=", "--map key=")
	want := "--permission none --map key=partnerKey,account=developer,expires_at=good_till,allowed_ips=permitted_nets,status=stage --status limbo=disabled --ignore daily_quota --timezone UTC"
	if flags := strings.Join(got.advice.Flags, " "); flags != want || got.advice.Refused != 0 {
		t.Errorf("got %s, leaving %d", flags, got.advice.Refused)
	}
	for _, column := range []string{"stage", "good_till", "daily_quota", "permitted_nets"} {
		if !strings.Contains(encode(got.advice.Problems), `"column":"`+column) {
			t.Errorf("no problem names %s", column)
		}
	}
	got = try(t, "key,expires\nK,01/02/2030", options{}, "stop: … --account")
	if flags := strings.Join(got.advice.Flags, " "); flags != "--account <ID> --permission none --date-order <dmy|mdy> --timezone UTC" {
		t.Errorf("got %s", flags)
	}
	try(t, `{"key":"K"}`+"\n"+`{"key":"K","ends":"2023-05-06"}`, mapping("expires_at=end"), "stop: … nothing is imported")
}
