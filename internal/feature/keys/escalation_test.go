package keys_test

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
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
	for _, at := range []time.Time{now, now.Add(2 * day), now.Add(8 * day), now.Add(99 * day)} {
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
	if maker.Limits != nil && (g.Limits == nil || g.Limits.Bucket != maker.Limits.Bucket || !slices.Equal(g.Under(nil).Buckets, maker.Under(nil).Buckets)) {
		return &key.Request{Cost: 1}
	}
	return nil
}

// A call returns the key that its caller then holds. One that was changed counts
// as held, since its owner may be an accomplice.
type call func(c authority.Caller) (keys.Issued, error)

func drawCall(r *rapid.T, f featuretest.Fixture, target keys.Issued) call {
	switch rapid.IntRange(0, 5).Draw(r, "call") {
	case 0:
		in := drawKey(r, f.Now())
		return func(c authority.Caller) (keys.Issued, error) { return f.Keys.Issue(f.Context(), c, f.Account, in) }
	case 1:
		in := keys.Rotation{Grace: 30 * day, ExpiresIn: rapid.SampledFrom([]time.Duration{0, 0, 50 * day}).Draw(r, "life")}
		return func(c authority.Caller) (keys.Issued, error) { return f.Keys.Rotate(f.Context(), c, target.ID, in) }
	case 2:
		return func(c authority.Caller) (keys.Issued, error) {
			_, err := f.Keys.Reveal(f.Context(), c, target.ID)
			return target, err
		}
	}
	in := keys.Update{Settings: drawSettings(r, f.Now())}
	return func(c authority.Caller) (keys.Issued, error) {
		_, err := f.Keys.Update(f.Context(), c, target.ID, in)
		return target, err
	}
}

// Somebody holds two keys and perhaps a portal link, and calls with them and with
// every secret that they come by, two calls at a time. Each key that they end up
// with is within one of those that they began with and, if it has the operator's
// metadata, within one that the operator gave it to.
func TestNoCallsYieldAStrongerKey(t *testing.T) {
	s := featuretest.OpenEmbedded(t)
	ring, _ := seal.ParseRing(seal.Generate())
	gained := 0
	rapid.Check(t, func(r *rapid.T) {
		f := featuretest.New(t, s, feature.Config{Ring: ring})
		var (
			all                []keys.Issued
			starting, entitled []*key.Grant
		)
		for i := range 5 {
			in := drawKey(r, f.Now())
			in.RateLimit = maybe(r, rapid.Just(key.RateLimit{Limit: 1, Per: time.Second, Burst: 1}))
			in.Metadata = maybe(r, rapid.Just(enterprise))
			if i < 2 {
				in.Permission, in.Operations = key.To(rapid.SampledFrom(permissions[:2]).Draw(r, "maker")), key.Field[[]key.Operation]{}
			} else if !in.Metadata.Set {
				in.Resource = maybe(r, rapid.Just(resource))
			}
			k, err := f.Keys.Issue(f.Context(), f.Master, f.Account, in)
			f.Must(err)
			if all = append(all, k); i < 2 {
				starting = append(starting, f.As(k).Grant)
			}
			if in.Metadata.Set {
				entitled = append(entitled, f.As(k).Grant)
			}
		}
		visitor, visits := f.Visitor("ann", key.Management), rapid.Bool().Draw(r, "portal")
		if visits {
			starting = append(starting, visitor.Grant)
		}
		within := func(g *key.Grant, bounds []*key.Grant) bool {
			return slices.ContainsFunc(bounds, func(bound *key.Grant) bool { return passesMore(g, bound, f.Now()) == nil })
		}

		held := all[:2:2]
		for range 8 {
			f.Wait(4 * time.Hour)
			var (
				target  = rapid.SampledFrom(all).Draw(r, "target")
				callers [2]authority.Caller
				calls   [2]call
				got     [2]keys.Issued
				errs    [2]error
			)
			for i := range calls {
				callers[i], calls[i] = f.As(rapid.SampledFrom(held).Draw(r, "caller")), drawCall(r, f, target)
				if c := &callers[i]; visits && rapid.Bool().Draw(r, "as visitor") {
					*c = visitor
				} else if c.Admit(c.IP, f.Now()) != key.Valid {
					c.IP = netip.MustParseAddr("2001:db8::1")
				}
			}
			storetest.Together(2, func(i int) { got[i], errs[i] = calls[i](callers[i]) })
			for i, err := range errs {
				_, invalid := errors.AsType[*key.InvalidError](err)
				if _, refused := errors.AsType[*refusal.Error](err); err == nil {
					all, held, gained = append(all, got[i]), append(held, got[i]), gained+1
				} else if !refused && !invalid {
					r.Fatal(err)
				}
			}
			for _, k := range held {
				if g := f.As(k).Grant; !within(g, starting) || g.Metadata != "" && !within(g, entitled) {
					r.Fatalf("%+v is beyond what its holder was given", f.Read(k.ID).Settings)
				}
			}
		}
	})
	if gained < 100 {
		t.Errorf("only %d calls succeeded, too few to show anything", gained)
	}
}
