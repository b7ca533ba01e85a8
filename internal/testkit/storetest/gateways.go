package storetest

import (
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

func (f Fixture) addGateway() (gateway.Record, error) {
	k, e := f.Draft(time.Now(), key.Settings{})
	g := gateway.Record{
		ID: gateway.ID(f.Account), Type: gateway.SelfHosted, APIs: []string{"a", "b"}, FirstKey: k.ID,
		CreatedAt: key.Millis(e.At), ScopedAt: key.Millis(e.At), UpdatedAt: e.At,
	}
	return g, f.Store.AddGateway(f.Context(), &g, k, []*audit.Event{e})
}

func oneCallerGetsAGatewayID(f Fixture) {
	f.OneWins(func(int) error {
		_, err := f.addGateway()
		return err
	})
	f.Same("keys made", len(f.Permissions()), 1)
}

func gatewaysReadBack(f Fixture) {
	g, err := f.addGateway()
	f.Must(err)
	same := func(what string) {
		got, err := f.Store.Gateway(f.Context(), g.ID)
		f.Must(err)
		f.Same(what, got, g)
	}
	same("new")
	g.DeletedAt, g.UpdatedAt = key.Millis(time.Now()), key.After(g.UpdatedAt, time.Now())
	f.Must(f.Store.DeleteGateway(f.Context(), &g, nil))

	g.APIs, g.ScopedAt, g.UpdatedAt = nil, key.Millis(time.Now()), key.After(g.UpdatedAt, time.Now())
	unaware := g
	unaware.DeletedAt = time.Time{}
	f.Must(f.Store.UpdateGateway(f.Context(), &unaware, nil))
	same("updated after its deletion")

	for after := gateway.ID(""); after != g.ID; {
		page, err := f.Store.AllGateways(f.Context(), after, 1)
		if err != nil || len(page) != 1 {
			f.Fatalf("the list ended without the gateway: %v", err)
		}
		after = page[0].ID
	}
}

func theJournalNamesChanges(f Fixture) {
	first, second := key.Resource{Type: key.RESTAPI, ID: "a" + string(f.Account)}, key.Resource{Type: key.RESTAPI, ID: "b" + string(f.Account)}
	named := func(what string, write func() store.Change) {
		time.Sleep(2 * time.Millisecond)
		before := time.Now().Add(-time.Millisecond)
		change := write()
		for after, want := range map[time.Time]bool{before: true, time.Now(): false} {
			entries, err := f.Store.Entries(f.Context(), after, time.Now().Add(time.Minute))
			f.Must(err)
			f.Same(what, slices.ContainsFunc(entries, func(e gateway.Entry) bool { return e.Change == change && e.At.After(before) }), want)
		}
	}
	var k *key.Key
	named("creation", func() store.Change {
		k = f.Add(key.Settings{Resource: first})
		return store.Change{KeyID: k.ID}
	})
	for _, step := range []struct {
		to   key.Resource
		left map[key.Resource]bool
	}{
		{second, map[key.Resource]bool{first: true, second: false}},
		{first, map[key.Resource]bool{first: false, second: true}},
		{key.Resource{}, map[key.Resource]bool{first: true, second: true}},
	} {
		named("move", func() store.Change {
			f.Must(f.Update(f.Read(k.ID), key.Patch{Resource: key.To(step.to)}, time.Now()))
			return store.Change{KeyID: k.ID}
		})
		bindings, err := f.Store.Bindings(f.Context(), k.ID)
		f.Must(err)
		left := map[key.Resource]bool{}
		for _, b := range bindings {
			left[b.Resource] = !b.LeftAt.IsZero()
		}
		f.Same("resources left", left, step.left)
	}
	named("suspension", func() store.Change {
		f.Must(f.Store.UpdateAccount(f.Context(), f.Account, &key.AccountPatch{Suspended: key.To(true)}, f.Event(audit.AccountUpdated, time.Time{}, time.Now())))
		return store.Change{AccountID: f.Account}
	})
}
