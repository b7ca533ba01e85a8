package storetest

import (
	"reflect"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// ReadAccount reads the fixture's account.
func (f Fixture) ReadAccount() key.Account {
	f.Helper()
	a, err := f.Store.Account(f.Context(), f.Account)
	f.Must(err)
	return a
}

// UpdateAccount patches the fixture's account.
func (f Fixture) UpdateAccount(p key.AccountPatch) {
	f.Helper()
	f.Must(f.Store.UpdateAccount(f.Context(), f.Account, &p, f.Event(audit.AccountUpdated, f.ReadAccount().UpdatedAt, time.Now())))
}

func sameGrant(f Fixture, got, want *key.Grant) {
	f.Helper()
	if !reflect.DeepEqual(got, want) {
		f.Errorf("grant: got %+v, want %+v", got, want)
	}
}

func accountsReadBack(f Fixture) {
	f.Account += "-whole"
	_, err := f.Store.Account(f.Context(), f.Account)
	f.Same("before it is added", err, store.ErrNotFound)

	want := key.Account{ID: f.Account, Name: "Acme", Metadata: everySetting.Metadata, Policy: key.Policy{RateLimit: everySetting.RateLimit}}
	f.Must(f.addAccount(want))
	k := f.Add(key.Settings{})
	check := func() {
		f.Helper()
		got := f.ReadAccount()
		want.CreatedAt, want.UpdatedAt = got.CreatedAt, got.UpdatedAt
		f.Same("account", got, want)
		g, err := f.Store.Grant(f.Context(), k.Digest)
		f.Must(err)
		sameGrant(f, g, key.NewGrant(k, want.Policy))
	}
	check()
	for _, p := range []key.AccountPatch{
		{Name: key.To("Acme Ltd")}, {Suspended: key.To(true)}, {RateLimit: key.To(key.RateLimit{})}, {Suspended: key.To(false), Metadata: key.To[key.Metadata]("")},
	} {
		f.UpdateAccount(p)
		want = p.Apply(want)
		check()
	}

	e := f.Event(audit.AccountDeleted, want.UpdatedAt, time.Now())
	want.DeletedAt, want.UpdatedAt = key.Millis(e.At), e.At
	f.Must(f.Store.DeleteAccount(f.Context(), &want, e))
	f.UpdateAccount(key.AccountPatch{Name: key.To(want.Name)})
	check()
	f.Same("reusing the id", f.addAccount(key.Account{ID: f.Account}), store.ErrTaken)
}

func policyReachesRacingKeys(f Fixture) {
	for round := range 20 {
		var keys [4]*key.Key
		suspend := round%2 == 0
		Together(len(keys)+1, func(i int) {
			if i == len(keys) {
				f.UpdateAccount(key.AccountPatch{Suspended: key.To(suspend)})
			} else {
				keys[i] = f.Add(key.Settings{})
			}
		})
		for _, k := range keys {
			f.Same("suspended", f.Judge(k) == key.Suspended, suspend)
			f.Revoke(*k, time.Now())
		}
	}
}
