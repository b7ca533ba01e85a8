package key

import (
	"net/netip"
	"testing"
	"time"
)

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func ranges(texts ...string) (list []netip.Prefix) {
	for _, text := range texts {
		list = append(list, netip.MustParsePrefix(text))
	}
	return list
}

func TestRefusalsComeInOrder(t *testing.T) {
	k := Key{Kind: SecretKind, Environment: Test, Disabled: true, RevokedAt: now}
	k.Settings = Settings{Permission: Billing, ExpiresAt: now, AllowedIPs: ranges("10.0.0.0/8")}
	policy, r := Policy{Suspended: true}, Request{Permission: Management}
	for _, step := range []struct {
		want Code
		mend func()
	}{
		{Revoked, func() { k.RevokedAt = time.Time{} }},
		{Expired, func() { k.ExpiresAt = now.Add(time.Millisecond) }},
		{Disabled, func() { k.Disabled, k.Locked = false, true }},
		{Disabled, func() { k.Locked = false }},
		{WrongEnvironment, func() { r.Environment = AnyEnvironment }},
		{Suspended, func() { policy.Suspended = false }},
		{IPNotAllowed, func() { r.IP = netip.MustParseAddr("10.1.2.3") }},
		{Forbidden, func() { r.Permission = Billing }},
		{Valid, func() {}},
	} {
		if got := NewGrant(&k, policy).Judge(&r, now); got != step.want {
			t.Fatalf("got %s, want %s", got, step.want)
		}
		step.mend()
	}
	if (Verdict{}).Code == Valid {
		t.Error("the zero verdict passes")
	}
}

func TestWhatAKeyIsGoodFor(t *testing.T) {
	orders := Resource{RESTAPI, "orders"}
	for name, c := range map[string]struct {
		kind     Kind
		settings Settings
		request  Request
		pass     bool
	}{
		"full is billing":             {SecretKind, Settings{Permission: Full}, Request{Permission: Billing}, true},
		"management is not billing":   {SecretKind, Settings{Permission: Management}, Request{Permission: Billing}, false},
		"billing is not full":         {SecretKind, Settings{Permission: Billing}, Request{Permission: Full}, false},
		"full holds no scope":         {SecretKind, Settings{Permission: Full}, Request{Scopes: []string{"a"}}, false},
		"a wildcard covers below":     {SecretKind, Settings{Scopes: []string{"a:*"}}, Request{Scopes: []string{"a:b:c", "a:*"}}, true},
		"a wildcard is not its stem":  {SecretKind, Settings{Scopes: []string{"a:*"}}, Request{Scopes: []string{"a"}}, false},
		"a wildcard ends at a colon":  {SecretKind, Settings{Scopes: []string{"a:*"}}, Request{Scopes: []string{"ab:c"}}, false},
		"a scope is not a prefix":     {SecretKind, Settings{Scopes: []string{"a"}}, Request{Scopes: []string{"a:b"}}, false},
		"every scope is needed":       {SecretKind, Settings{Scopes: []string{"a"}}, Request{Scopes: []string{"a", "b"}}, false},
		"a star covers all":           {SecretKind, Settings{Scopes: []string{"*"}}, Request{Scopes: []string{"a:b", "*"}}, true},
		"bound and asked":             {SecretKind, Settings{Resource: orders}, Request{Resource: orders}, true},
		"bound and not asked":         {SecretKind, Settings{Resource: orders}, Request{}, false},
		"asked and not bound":         {SecretKind, Settings{}, Request{Resource: orders}, false},
		"operations and none given":   {SecretKind, Settings{Operations: []Operation{"* /*"}}, Request{}, false},
		"publishable unasked":         {Publishable, Settings{}, Request{}, false},
		"publishable asked":           {Publishable, Settings{}, Request{Kind: Publishable}, true},
		"secret asked as publishable": {SecretKind, Settings{}, Request{Kind: Publishable}, false},
		"master as any":               {Master, Settings{Permission: Full}, Request{Kind: AnyKind, Environment: Test}, false},
		"gateway as any":              {Gateway, Settings{}, Request{Kind: AnyKind}, false},
	} {
		want := Forbidden
		if c.pass {
			want = Valid
		}
		if got := NewGrant(&Key{Kind: c.kind, Environment: Live, Settings: c.settings}, Policy{}).Judge(&c.request, now); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
