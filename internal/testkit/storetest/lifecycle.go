package storetest

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

var system = audit.Actor{Type: audit.BySystem}

func (f Fixture) rotate(old key.Key, grace time.Duration) (*key.Key, error) {
	next, _ := f.Draft(time.Now(), old.Settings)
	read := old.Version()
	events := audit.RetireKey(&old, next.ID, grace, system, time.Now())
	next.UpdatedAt = key.After(old.UpdatedAt, time.Now())
	return next, f.Store.RotateKey(f.Context(), read, &old, next, events)
}

func oneCallerRotates(f Fixture) {
	old := f.Add(key.Settings{Name: "ci"})
	f.OneWins(func(int) error {
		_, err := f.rotate(*old, time.Hour)
		return err
	})
	old = f.Read(old.ID)
	second := f.Read(old.RotatedTo)
	f.Same("listed", f.listed(40), []key.Key{*second, *old})
	f.Same("verdicts", []key.Code{f.Judge(old), f.Judge(second)}, []key.Code{key.Valid, key.Valid})

	f.Must(f.Update(old, key.Patch{ExpiresAt: key.To(everySetting.ExpiresAt)}, time.Now()))
	g, err := f.Store.Grant(f.Context(), old.Digest)
	f.Must(err)
	f.Same("after the grace", g.Judge(&key.Request{}, time.Now().Add(time.Hour)), key.Expired)

	third, err := f.rotate(*second, 0)
	f.Must(err)
	f.Same("with no grace", f.Judge(second), key.Revoked)
	f.Revoke(*old, time.Now())
	_, err = f.TryAdd(key.Settings{Name: "ci"})
	f.Same("taking the successor's name", err, store.ErrTaken)

	f.Revoke(*third, time.Now())
	_, err = f.rotate(*third, time.Hour)
	f.Same("rotating from a reading older than the revocation", err, store.ErrTaken)
	f.Same("map", len(f.Permissions()), 0)
	f.Add(key.Settings{Name: "ci"})
}

func revokingErasesTheSecret(f Fixture) {
	for range 20 {
		k, e := f.Draft(time.Now(), key.Settings{})
		k.Retrievable, k.Sealed = true, []byte("v1:one")
		f.Must(f.Store.AddKey(f.Context(), k, e))
		f.Same("stored", f.Read(k.ID), k)
		k.Sealed = []byte("v2:two")
		f.Must(f.Store.ResealKey(f.Context(), k))
		f.Same("resealed", f.Read(k.ID), k)
		Together(2, func(i int) {
			if i == 0 {
				f.Revoke(*k, time.Now().Add(-5*time.Second))
			} else {
				f.Must(f.Store.ResealKey(f.Context(), k))
			}
		})
		f.Same("after revocation", f.Read(k.ID).Sealed, []byte(nil))
	}
}

func keysAreFoundByResource(f Fixture) {
	r := key.Resource{Type: key.RESTAPI, ID: string(f.Account)}
	born := NewFixture(f.T, f.Store).Add(key.Settings{Resource: r})
	bound, left := f.Add(key.Settings{}), f.Add(key.Settings{Resource: r})
	f.Add(key.Settings{Resource: key.Resource{Type: key.LLMProvider, ID: r.ID}})
	f.Must(f.Update(bound, key.Patch{Resource: key.To(r)}, time.Now()))
	f.Must(f.Update(left, key.Patch{Resource: key.To(key.Resource{})}, time.Now()))

	var after key.ID
	for _, want := range [][]key.Key{{*f.Read(bound.ID)}, {*born}, nil} {
		got, err := f.Store.ResourceKeys(f.Context(), r, after, 1)
		f.Must(err)
		if f.Same("page", got, want); len(got) > 0 {
			after = got[0].ID
		}
	}
}

func oneConstantIsSet(f Fixture) {
	set := func(value string) string {
		stored, err := f.Store.SetConstant(f.Context(), string(f.Account), value)
		f.Must(err)
		return stored
	}
	f.Same("at first", set(""), "")
	var seen [8]string
	Together(len(seen), func(i int) { seen[i] = set(string(rune('a' + i))) })
	for _, value := range seen {
		f.Same("pinned", value != "" && value == set(""), true)
	}
}
