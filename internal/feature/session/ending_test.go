package session_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

var browser = session.Origin{IP: netip.MustParseAddr("10.0.0.1")}

func signedIn(f featuretest.Fixture, token session.Token) bool {
	f.Helper()
	_, err := f.Sessions.Resume(f.Context(), token.Secret, browser)
	if err != nil {
		f.Refused(err, session.SignedOut)
	}
	return err == nil
}

func suspend(f featuretest.Fixture, states ...bool) {
	for _, suspended := range states {
		_, err := f.Accounts.Update(f.Context(), f.Master, f.Account, &key.AccountPatch{Suspended: key.To(suspended)})
		f.Must(err)
	}
}

func sessionsStayEnded(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	var k keys.Issued
	update := func(updates ...keys.Update) {
		for _, u := range updates {
			_, err := f.Keys.Update(t.Context(), f.Master, k.ID, u)
			f.Must(err)
		}
	}
	set := func(settings ...key.Patch) func() {
		return func() {
			for _, p := range settings {
				update(keys.Update{Settings: keys.Settings{Patch: p}})
			}
		}
	}
	ranges := func(text string) key.Patch {
		return key.Patch{AllowedIPs: key.To([]netip.Prefix{netip.MustParsePrefix(text)})}
	}
	may := func(p key.Permission) key.Patch { return key.Patch{Permission: key.To(p)} }
	never := key.Patch{ExpiresAt: key.To(time.Time{})}
	for name, c := range map[string]struct {
		change   func()
		survives bool
	}{
		"disabled":  {change: func() { update(keys.Update{Enabled: key.To(false)}, keys.Update{Enabled: key.To(true)}) }},
		"suspended": {change: func() { suspend(f, true, false) }},
		"expired":   {change: func() { f.Wait(2 * time.Hour); set(never)() }},
		"demoted":   {change: set(may(key.None), may(key.Full))},
		"moved":     {change: set(ranges("203.0.113.0/24"), ranges("10.0.0.0/8"))},
		"bound":     {change: set(key.Patch{Resource: key.To(key.Resource{Type: key.RESTAPI, ID: "orders"})}, key.Patch{Resource: key.To(key.Resource{})})},
		"confined":  {change: set(key.Patch{Operations: key.To([]key.Operation{"GET /orders"})}, key.Patch{Operations: key.To([]key.Operation{})})},

		"renamed":            {set(key.Patch{DisplayName: key.To("new")}), true},
		"prolonged in time":  {set(never), true},
		"allowed from more":  {set(ranges("10.0.0.0/7")), true},
		"given another role": {set(may(key.Billing), may(key.Full)), true},
		"enabled needlessly": {func() { update(keys.Update{Enabled: key.To(true)}); suspend(f, false) }, true},
	} {
		p := ranges("10.0.0.0/8")
		p.ExpiresAt = key.To(key.Millis(f.Now().Add(time.Hour)))
		k = f.Issue(keys.Settings{Patch: p})
		before, err := f.Sessions.SignIn(t.Context(), f.As(k))
		f.Must(err)
		c.change()
		after, err := f.Sessions.SignIn(t.Context(), f.As(k))
		f.Must(err)
		set(key.Patch{DisplayName: key.To("later")})()
		f.Same(name+": the earlier session works", signedIn(f, before), c.survives)
		f.Same(name+": a later session works", signedIn(f, after), true)
	}
}

func visitsStayEnded(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	maker, err := f.Keys.IssueMaster(t.Context(), f.Master, keys.Settings{})
	f.Must(err)
	for name, bar := range map[string]func(on bool){
		"suspension": func(on bool) { suspend(f, on) },
		"maker disabled": func(on bool) {
			_, err := f.Keys.Update(t.Context(), f.Master, maker.ID, keys.Update{Enabled: key.To(!on)})
			f.Must(err)
		},
	} {
		caller := f.As(maker)
		visit, err := f.Sessions.OpenPortalLink(t.Context(), link(f, caller), browser)
		f.Must(err)
		before := link(f, caller)
		bar(true)
		during := link(f, caller)
		bar(false)
		f.Same(name+": the visit goes on", signedIn(f, visit), false)
		for _, unopened := range []key.Secret{before, during} {
			_, err = f.Sessions.OpenPortalLink(t.Context(), unopened, browser)
			f.Refused(err, session.SignedOut)
		}
		visit, err = f.Sessions.OpenPortalLink(t.Context(), link(f, caller), browser)
		f.Must(err)
		f.Same(name+": a later visit works", signedIn(f, visit), true)
	}
}
