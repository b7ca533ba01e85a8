package storetest

import (
	"crypto/rand"
	"net/netip"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/session"
)

func sessionsReadBackUntilEnded(f Fixture) {
	token, want := key.Digest(rand.Text()), session.Session{
		KeyID: key.NewID(time.Now()), ExpiresAt: key.Millis(time.Now().Add(time.Hour)),
		Visit: &session.Visit{
			AccountID: f.Account, User: "user_42", Permission: key.Billing, Environment: key.Test, Scopes: []string{"orders:*"},
			RateLimit: key.RateLimit{Limit: 5, Per: time.Minute, Burst: 7}, Metadata: `{"plan":"<pro>"}`, MadeFrom: netip.MustParseAddr("203.0.113.7"),
		},
	}
	f.Must(f.Store.AddSession(f.Context(), token, &want))
	got, err := f.Store.Session(f.Context(), token)
	f.Must(err)
	f.Same("differences", cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{})), "")
	for range 2 {
		f.Must(f.Store.EndSession(f.Context(), token))
		_, err = f.Store.Session(f.Context(), token)
		f.Same("an ended session", err, store.ErrNotFound)
	}
}

func oneCallerUsesAToken(f Fixture) {
	token := key.Digest(rand.Text())
	_, err := f.Store.UsedWith(f.Context(), token)
	f.Same("before", err, store.ErrNotFound)
	f.OneWins(func(i int) error {
		first, err := f.Store.UseOnce(f.Context(), token, []byte{byte(i)}, time.Now().Add(time.Minute))
		stored, readErr := f.Store.UsedWith(f.Context(), token)
		f.Must(readErr)
		f.Same("the first note, and whether it is this call's", []any{first, first[0] == byte(i)}, []any{stored, err == nil})
		return err
	})
}
