package keys_test

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

var (
	permissions = []key.Permission{key.Full, key.Management, key.Billing, key.None}
	scopes      = []string{"*", "a:*", "a:b", "a:b:*", "c"}
	networks    = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("10.0.0.0/24"), netip.MustParsePrefix("::/0")}
	resource    = key.Resource{Type: key.RESTAPI, ID: "orders"}
)

func maybe[T any](t *rapid.T, g *rapid.Generator[T]) key.Field[T] {
	if rapid.IntRange(0, 2).Draw(t, "sent") > 0 {
		return key.Field[T]{}
	}
	return key.To(g.Draw(t, "value"))
}

func drawSettings(t *rapid.T, now time.Time) keys.Settings {
	return keys.Settings{Patch: key.Patch{
		Permission: maybe(t, rapid.SampledFrom(permissions)),
		Scopes:     maybe(t, rapid.SliceOfN(rapid.SampledFrom(scopes), 0, 2)),
		AllowedIPs: maybe(t, rapid.SliceOfN(rapid.SampledFrom(networks), 0, 2)),
		ExpiresAt:  maybe(t, rapid.SampledFrom([]time.Time{{}, key.Millis(now.Add(day)), key.Millis(now.Add(9 * day))})),
		Operations: maybe(t, rapid.SampledFrom([][]key.Operation{nil, nil, {"GET /a"}})),
	}}
}

func drawKey(t *rapid.T, now time.Time) keys.NewKey {
	in := keys.NewKey{Settings: drawSettings(t, now), Retrievable: true}
	in.Permission = key.To(rapid.SampledFrom(permissions).Draw(t, "permission"))
	in.Environment = rapid.SampledFrom([]key.Environment{"", key.Live, key.Test}).Draw(t, "environment")
	return in
}

// passesMore returns a check that g passes and maker fails. A live key may make
// test keys, so only the live environment is compared.
func passesMore(g, maker *key.Grant, now time.Time) *key.Request {
	for _, at := range []time.Time{now, now.Add(2 * day), now.Add(99 * day)} {
		for _, ip := range []string{"10.0.0.1", "10.9.0.1", "192.0.2.1", "2001:db8::1"} {
			asks := []key.Request{{}, {Environment: key.Live}, {Resource: resource}}
			for _, p := range permissions {
				asks = append(asks, key.Request{Permission: p})
			}
			for _, scope := range []string{"a:b", "a:z", "a:b:z", "c", "z"} {
				asks = append(asks, key.Request{Scopes: []string{scope}})
			}
			for _, r := range asks {
				if r.IP, r.Operation = netip.MustParseAddr(ip), "GET /a"; r.Environment == "" {
					r.Environment = key.AnyEnvironment
				}
				if g.Judge(&r, at) == key.Valid && maker.Judge(&r, at) != key.Valid {
					return &r
				}
			}
		}
	}
	if maker.Limits != nil && (g.Limits == nil || *g.Limits != *maker.Limits) {
		return &key.Request{Cost: 1}
	}
	return nil
}

// The holder of one key calls with it, and with every secret that it comes by.
func TestNoCallsYieldAStrongerKey(t *testing.T) {
	s := featuretest.OpenEmbedded(t)
	ring, _ := seal.ParseRing(seal.Generate())
	gained := 0
	rapid.Check(t, func(r *rapid.T) {
		f := featuretest.New(t, s, feature.Config{Ring: ring})
		var all []keys.Issued
		for i := range 4 {
			in := drawKey(r, f.Now())
			if i == 0 {
				in.Permission, in.Operations = key.To(rapid.SampledFrom(permissions[:2]).Draw(r, "maker")), key.Field[[]key.Operation]{}
			} else {
				in.Resource = maybe(r, rapid.Just(resource))
			}
			in.RateLimit = maybe(r, rapid.Just(key.RateLimit{Limit: 1, Per: time.Second, Burst: 1}))
			k, err := f.Keys.Issue(f.Context(), f.Master, f.Account, in)
			f.Must(err)
			all = append(all, k)
		}
		maker, held := f.As(all[0]).Grant, all[:1:1]
		for range 15 {
			c, target := f.As(rapid.SampledFrom(held).Draw(r, "caller")), rapid.SampledFrom(all).Draw(r, "target")
			if c.Admit(c.IP, f.Now()) != key.Valid {
				c.IP = netip.MustParseAddr("2001:db8::1")
			}
			var err error
			switch rapid.IntRange(0, 3).Draw(r, "call") {
			case 0:
				target, err = f.Keys.Issue(f.Context(), c, f.Account, drawKey(r, f.Now()))
			case 1:
				target, err = f.Keys.Rotate(f.Context(), c, target.ID, 30*day)
			case 2:
				_, err = f.Keys.Reveal(f.Context(), c, target.ID)
			case 3:
				// A key that was changed counts as held: its owner may be an accomplice.
				_, err = f.Keys.Update(f.Context(), c, target.ID, keys.Update{Settings: drawSettings(r, f.Now())})
			}
			if err == nil {
				all, held, gained = append(all, target), append(held, target), gained+1
			} else if _, refused := errors.AsType[*refusal.Error](err); !refused {
				r.Fatal(err)
			}
			for _, k := range held {
				if check := passesMore(f.As(k).Grant, maker, f.Now()); check != nil {
					r.Fatalf("%+v passes %+v, and its maker %+v does not", k.Settings, check, all[0].Settings)
				}
			}
		}
	})
	if gained < 100 {
		t.Errorf("only %d calls succeeded, too few to show anything", gained)
	}
}
