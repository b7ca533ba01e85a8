package storetest

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

func oneCallerGetsAName(f Fixture) {
	f.OneWins(func(int) error {
		_, err := f.TryAdd(key.Settings{Name: "new"})
		return err
	})
	f.Same("keys stored", len(f.listed(40)), 1)

	var keys [32]*key.Key
	for i := range keys {
		keys[i] = f.Add(key.Settings{})
	}
	f.OneWins(func(i int) error { return f.Update(keys[i], key.Patch{Name: key.To("renamed")}, time.Now()) })
}

func namesAreFreed(f Fixture) {
	rename := func(k *key.Key, name string) error {
		return f.Update(f.Read(k.ID), key.Patch{Name: key.To(name)}, time.Now())
	}
	first := f.Add(key.Settings{Name: "a"})
	f.Must(rename(first, "a"))
	NewFixture(f.T, f.Store).Add(key.Settings{Name: "a"})
	bound := f.Add(key.Settings{Name: "a", Resource: everySetting.Resource})
	f.Same("unbinding onto a taken name", f.Update(bound, key.Patch{Resource: key.To(key.Resource{})}, time.Now()), store.ErrTaken)

	f.Must(rename(first, "b"))
	second := f.Add(key.Settings{Name: "a"})
	f.Same("renaming back", rename(first, "a"), store.ErrTaken)
	f.Same("the name after that", f.Read(first.ID).Name, "b")

	f.Revoke(*second, time.Now())
	f.Must(rename(first, "a"))
	f.Add(key.Settings{Name: "b"})
}

func oneFirstMasterKey(f Fixture) {
	f.Account = key.NoAccount
	f.OneWins(func(int) error {
		k, e := f.Draft(time.Now(), key.Settings{})
		k.Kind = key.Master
		return f.Store.AddFirstMasterKey(f.Context(), k, e)
	})
	f.Same("master keys", len(f.listed(40)), 1)
}

func oneCallerGetsAnAccountID(f Fixture) {
	f.Account += "-contested"
	f.OneWins(func(int) error { return f.addAccount(key.Account{ID: f.Account}) })
	events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 40)
	f.Must(err)
	f.Same("events", len(events), 1)
}
