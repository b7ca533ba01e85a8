package verify_test

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

func TestCachedKeyAllocatesNothing(t *testing.T) {
	st, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = st.Close() })
	v := &verify.Verifier{
		Store: st, Cache: cache.New(cache.Config{TTL: time.Hour, Size: 10, Now: time.Now}), Limits: limit.NewLocal(time.Now()), Now: time.Now,
		Bank: credit.NewBank(st, time.Now), Meter: usage.NewMeter(st),
	}
	ledger, err := v.Bank.Reset(t.Context(), "acme", func(l *credit.Ledger, now time.Time) { l.Set(1e9, credit.Refill{}, now, now) })
	if err := errors.Join(err, st.AddAccount(t.Context(), &key.Account{ID: "acme", Policy: key.Policy{Credits: ledger.Epoch}}, nil)); err != nil {
		t.Fatal(err)
	}
	for name, settings := range map[string]key.Settings{
		"plain":        {},
		"fenced":       {AllowedIPs: []netip.Prefix{netip.MustParsePrefix("203.0.113.0/24")}},
		"operations":   {Operations: []key.Operation{"GET /orders/{id}"}},
		"rate-limited": {RateLimit: key.RateLimit{Limit: 1e6, Per: time.Second, Burst: 1e6}},
	} {
		t.Run(name, func(t *testing.T) {
			secret := key.Shape{Prefix: "kh", Kind: key.SecretKind, Environment: key.Live, Lookup: v.Hasher.Lookup()}.Generate()
			k := key.Key{ID: key.NewID(time.Now()), AccountID: "acme", Kind: key.SecretKind, Environment: key.Live, Settings: settings}
			k.Permission, k.Scopes, k.Bucket, k.Digest = key.Full, []string{"orders:*"}, k.ID, v.Hasher.Digests(secret)[v.Hasher.Lookup()]
			q := verify.Question{Secret: secret, Request: key.Request{
				Permission: key.Billing, Scopes: []string{"orders:read"}, Operation: "GET /orders/7", IP: netip.MustParseAddr("203.0.113.7"), Cost: 1,
			}}
			ctx := t.Context()
			addErr := st.AddKey(ctx, &k, nil)
			if _, err := v.Verify(ctx, &q, v.Now()); errors.Join(addErr, err) != nil {
				t.Fatal(addErr, err)
			}
			allocations := testing.AllocsPerRun(1000, func() {
				if verdict, err := v.Verify(ctx, &q, v.Now()); err != nil || verdict.Code != key.Valid || !verdict.Cached {
					t.Fatalf("got %v, cached %t, %v", verdict.Code, verdict.Cached, err)
				}
			})
			if allocations != 0 {
				t.Errorf("%v allocations a verification", allocations)
			}
		})
	}
}
