package storetest

import (
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

var everySetting = key.Settings{
	Permission: key.Billing, Name: "ci", DisplayName: "Déploiements <CI>", Scopes: []string{"b:*", "a"},
	Resource:   key.Resource{Type: key.RESTAPI, ID: "orders:v2"},
	Operations: []key.Operation{"GET /orders/{id}"},
	AllowedIPs: []netip.Prefix{netip.MustParsePrefix("203.0.113.0/24"), netip.MustParsePrefix("2001:db8::/32")},
	ExpiresAt:  time.Date(2100, 1, 2, 3, 4, 5, 6e6, time.UTC),
	RateLimit:  key.RateLimit{Limit: 100, Per: time.Minute, Burst: 7},
	Metadata:   `{"n":12345678901234567890,"plan":"<pro>"}`, CreatedBy: "user_42", ExternalRef: "legacy-17",
}

func keyReadsBack(f Fixture) {
	for _, settings := range []key.Settings{{}, everySetting} {
		k, e := f.Draft(time.Now(), settings)
		e.Changes, e.Actor = audit.KeyChanges(nil, k), audit.Actor{Type: audit.ByPortal, KeyID: key.NewID(time.Now()), User: "user_42"}
		f.Same("before it is added", f.Judge(k), key.NotFound)
		f.Must(f.Store.AddKey(f.Context(), k, e))

		f.Same("by id", f.Read(k.ID), k)
		f.Same("listed", f.listed(1), []key.Key{*k})
		f.Same("in the map", f.Permissions()[k.ID], k.Permission)
		g, err := f.Store.Grant(f.Context(), k.Digest)
		f.Must(err)
		sameGrant(f, g, key.NewGrant(k, key.Policy{}))

		events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 1)
		f.Must(err)
		for i := range events {
			events[i].At = key.Millis(events[i].At)
		}
		e.At = key.Millis(e.At)
		f.Same("its event", events, []audit.Event{*e})
	}
	_, err := f.Store.Key(f.Context(), key.NewID(time.Now()))
	f.Same("an unknown id", err, store.ErrNotFound)
}

func updateWritesWhatWasSent(f Fixture) {
	k := f.Add(everySetting)
	// Both start from the same reading, as racing callers do.
	f.Must(f.Update(k, key.Patch{Permission: key.To(key.None), Locked: key.To(true)}, time.Now()))
	f.Must(f.Update(k, key.Patch{Name: key.To("renamed"), Disabled: key.To(false)}, time.Now()))
	want := everySetting
	want.Permission, want.Name = key.None, "renamed"
	k = f.Read(k.ID)
	f.Same("settings", k.Settings, want)
	f.Same("verdict", f.Judge(k), key.Disabled)
	f.Same("map", f.Permissions(), map[key.ID]key.Permission{k.ID: key.None})

	// A node whose clock is behind still has the last word.
	f.Must(f.Update(k, key.Patch{
		Name: key.To(""), DisplayName: key.To(""), Scopes: key.To[[]string](nil), Resource: key.To(key.Resource{}),
		Operations: key.To[[]key.Operation](nil), AllowedIPs: key.To[[]netip.Prefix](nil), ExpiresAt: key.To(time.Time{}),
		RateLimit: key.To(key.RateLimit{}), Metadata: key.To[key.Metadata](""), CreatedBy: key.To(""), ExternalRef: key.To(""),
		Locked: key.To(false),
	}, time.Now().Add(-5*time.Second)))
	k = f.Read(k.ID)
	f.Same("cleared settings", k.Settings, key.Settings{Permission: key.None})
	f.Same("verdict", f.Judge(k), key.Valid)
	f.Same("listed", f.listed(2), []key.Key{*k})
}

func revokeRacesUpdate(f Fixture) {
	const rounds = 200
	clocks := [][2]time.Duration{{0, 0}, {5 * time.Second, 0}, {0, 5 * time.Second}}
	Together(len(clocks), func(c int) {
		for range rounds {
			k := f.Add(key.Settings{})
			Together(2, func(i int) {
				if now := time.Now().Add(clocks[c][i]); i == 0 {
					f.Revoke(*k, now)
				} else {
					f.Must(f.Update(k, key.Patch{Permission: key.To(key.Billing), Disabled: key.To(false)}, now))
				}
			})
			f.Same("verdict", f.Judge(k), key.Revoked)
		}
	})
	listed := f.listed(1000)
	f.Same("keys listed", len(listed), rounds*len(clocks))
	f.Same("keys not listed as revoked", len(slices.DeleteFunc(listed, func(k key.Key) bool { return k.Revoked() })), 0)
	f.Same("keys in the map", len(f.Permissions()), 0)
}

func racingUpdatesConverge(f Fixture) {
	k := f.Add(key.Settings{})
	permissions := []key.Permission{key.Full, key.Management, key.Billing, key.None}
	for range 25 {
		now := time.Now() // shared, so that the timestamps tie
		Together(len(permissions), func(i int) { f.Must(f.Update(k, key.Patch{Permission: key.To(permissions[i])}, now)) })
		k = f.Read(k.ID)
		f.Same("listed", f.listed(1), []key.Key{*k})
		f.Same("map", f.Permissions()[k.ID], k.Permission)
	}
}

func keysPageAcrossWeeks(f Fixture) {
	var want, got []key.ID
	for i := range time.Duration(30) {
		k, e := f.Draft(time.Now().Add(-i*50*time.Hour), key.Settings{})
		f.Must(f.Store.AddKey(f.Context(), k, e))
		want = append(want, k.ID)
	}
	for after := (key.ID{}); !f.Failed(); f.Add(key.Settings{}) {
		keys, err := f.Store.AccountKeys(f.Context(), f.Account, after, 7)
		f.Must(err)
		for _, k := range keys {
			got, after = append(got, k.ID), k.ID
		}
		if len(keys) < 7 {
			break
		}
	}
	f.Same("ids", got, want)
	count, err := f.Store.CountKeys(f.Context(), f.Account)
	f.Must(err)
	f.Same("count", count, 34)
}

func everythingIsListed(f Fixture) {
	want := map[key.ID]int{}
	for range 20 {
		want[f.Add(key.Settings{}).ID] = 1
	}
	got := map[key.ID]int{}
	for after, more := (key.ID{}), true; more; {
		keys, err := f.Store.AllKeys(f.Context(), after, 50)
		f.Must(err)
		for _, k := range keys {
			if after = k.ID; k.AccountID == f.Account {
				got[k.ID]++
			}
		}
		more = len(keys) == 50
	}
	f.Same("keys", got, want)

	found := 0
	for after, more := key.AccountID(""), true; more; {
		accounts, err := f.Store.AllAccounts(f.Context(), after, 1)
		f.Must(err)
		if more = len(accounts) == 1; more {
			if after = accounts[0].ID; after == f.Account {
				found++
			}
		}
	}
	f.Same("times the account is listed", found, 1)
}

func aScanFindsEveryGrant(f Fixture) {
	f.UpdateAccount(key.AccountPatch{Suspended: key.To(true)})
	unseen := map[key.Digest]bool{}
	for i := range 5 {
		k := f.Add(key.Settings{Scopes: []string{"orders:read"}})
		if unseen[k.Digest] = true; i == 0 {
			f.Must(f.Store.RevokeKeyInBulk(f.Context(), k, audit.RevokeKey(k, system, time.Now())))
			f.Same("a key revoked in bulk", f.Judge(k), key.Revoked)
		}
	}
	const page = 7
	for after := key.Digest(""); ; {
		rows, err := f.Store.ScanGrants(f.Context(), after, page)
		f.Must(err)
		for _, row := range rows {
			if after = row.Digest; unseen[after] {
				delete(unseen, after)
				read, err := f.Store.Grant(f.Context(), after)
				f.Must(err)
				f.Same("the scan agrees with a read", row.Grant.ID == read.ID && row.Grant.Status(time.Now()) == read.Status(time.Now()) && reflect.DeepEqual(row.Grant.Under(nil), read.Under(nil)), true)
			}
		}
		if len(rows) < page {
			break
		}
	}
	f.Same("keys that the scan missed", len(unseen), 0)
}
