package api

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/internal/core/key"
)

// FuzzAppendVerdict draws on every key that validation lets into a store.
func FuzzAppendVerdict(f *testing.F) {
	for code := range uint8(key.Codes) {
		f.Add(code, uint8(0), "acme", "", "", "{}", int64(0), uint32(0), uint32(0), false)
		f.Add(code, code, "org:1@a.b", "ci-1.~_", "a:* b/c@d+e", `{"a":["<\"\\\u2028é",1e3,null]}`, int64(1900000000120), uint32(10), uint32(1_000_001), true)
	}
	f.Add(uint8(key.Valid), uint8(1), `a"`, `b\`, `c"`, "{}", int64(1), uint32(1), uint32(0), false)
	f.Fuzz(func(t *testing.T, code, kind uint8, account, name, scopes, metadata string, expires int64, limit, wait uint32, stale bool) {
		k := key.Key{ID: key.NewID(time.Unix(1_800_000_000, 0)), Kind: []key.Kind{key.SecretKind, key.Publishable, key.Master}[kind%3], Environment: key.Test}
		k.Permission, k.Name = key.None, name
		var err error
		if k.AccountID, err = key.ParseAccountID(account); err != nil {
			k.AccountID = "acme"
		}
		if k.Metadata, err = key.ParseMetadata([]byte(metadata)); err != nil {
			k.Metadata = ""
		}
		for _, text := range strings.Fields(scopes) {
			if scope, err := key.ParseScope(text); err == nil {
				k.Scopes = append(k.Scopes, scope)
			}
		}
		if expires > 0 {
			k.ExpiresAt = time.UnixMilli(1 + expires%(1<<47)).UTC()
		}
		if k.Validate() != nil {
			k.Name = ""
		}
		v := key.Verdict{Code: key.Code(int(code) % key.Codes), Stale: stale}
		if v.Code > key.NotFound {
			v.Grant = key.NewGrant(&k, key.Policy{})
			v.Terms = v.Grant.Under(nil)
		}

		want := map[string]any{"valid": v.Code == key.Valid, "code": v.Code.String()}
		if v.Grant != nil && k.Kind != key.Master {
			want["key_id"], want["account_id"] = k.ID, k.AccountID
		}
		if v.Code == key.Valid {
			want["permission"], want["scopes"], want["environment"] = k.Permission, append([]string{}, k.Scopes...), k.Environment
			want["kind"], want["name"], want["metadata"] = k.Kind, orNull(k.Name), k.Metadata
			want["expires_at"], want["ratelimit"] = nil, nil
			if expires > 0 {
				want["expires_at"] = k.ExpiresAt.Format(timeLayout)
			}
		}
		if limit > 0 {
			bucket := key.NewBucket(key.NamedLimit{Name: "rpm", Rate: key.RateLimit{Limit: int64(limit), Per: time.Minute}}, false)
			state := key.LimitState{Bucket: &bucket, Remaining: int64(limit / 2), RetryAfter: time.Duration(wait), Reset: time.Second}
			v.Limits, v.Reason, v.Credits = key.LimitStates{RateLimit: state, Named: []key.LimitState{state, state}}, bucket.Reason, key.CreditState{Known: true, Remaining: 3}
			named := map[string]any{"name": "rpm", "limit": limit, "remaining": limit / 2, "owner": "key", "reset_ms": 1000, "window_ms": 60_000}
			want["limits"], want["reason"], want["credits"] = []any{named, named}, "limit:rpm", map[string]any{"remaining": 3, "resets_at": nil}
			want["ratelimit"] = map[string]any{"limit": limit, "remaining": limit / 2, "retry_after_ms": (int64(wait) + 999_999) / 1_000_000, "owner": "key", "reset_ms": 1000, "window_ms": 60_000}
		}
		if stale {
			want["stale"] = true
		}
		standard, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(valueOf(t, standard), valueOf(t, appendVerdict(nil, &v))); diff != "" {
			t.Errorf("-encoding/json +appendVerdict:\n%s", diff)
		}
	})
}

func valueOf(t *testing.T, text []byte) (value any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil || !json.Valid(text) {
		t.Fatalf("not JSON: %s", text)
	}
	return value
}
