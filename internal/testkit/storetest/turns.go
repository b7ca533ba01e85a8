package storetest

import (
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

func oneUpdateHasTheTurn(f Fixture) {
	k, e := f.Draft(time.Now(), key.Settings{})
	k.ParentID, k.MadeBy, k.LifeMillis = key.NewID(e.At), key.NewID(e.At), 1000
	f.Must(f.Store.AddKey(f.Context(), k, e))
	f.Same("stored and listed", []key.Key{*f.Read(k.ID), f.listed(1)[0]}, []key.Key{*k, *k})
	lost := func(err error) error { return refusal.Instead(err, store.ErrChanged, store.ErrTaken) }

	f.OneWins(func(i int) error {
		if i%8 == 0 {
			_, err := f.rotate(*k, time.Hour)
			return lost(err)
		}
		p := &key.Patch{DisplayName: key.To(fmt.Sprint(i)), LifeMillis: key.To(int64(i))}
		return lost(f.Store.UpdateKeyInTurn(f.Context(), k, p, f.Event(audit.KeyUpdated, k.UpdatedAt, time.Now())))
	})
	f.Same("the listed copy", f.listed(2)[len(f.listed(2))-1], *f.Read(k.ID))

	a, err := f.Store.Account(f.Context(), f.Account)
	f.Must(err)
	f.OneWins(func(i int) error {
		p := &key.AccountPatch{Name: key.To(fmt.Sprint(i))}
		return lost(f.Store.UpdateAccountInTurn(f.Context(), &a, p, f.Event(audit.AccountUpdated, a.UpdatedAt, time.Now())))
	})

	idle := f.Event(audit.KeyUpdated, k.UpdatedAt, time.Now())
	idle.Idle = true
	f.Must(f.Store.UpdateKey(f.Context(), k, &key.Patch{}, idle))
	_, err = f.Store.Event(f.Context(), f.Account, idle.ID)
	f.Same("an idle event is absent", errors.Is(err, store.ErrNotFound), true)
}
