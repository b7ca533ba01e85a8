package leak_test

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/events"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"a leak report finds an imported key": leakOfAnImportedKey,
		"one place is one event":              onePlaceIsOneEvent,
	})
}

func leakOfAnImportedKey(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	f.Import("leaked")
	secret := "leaked" + key.Secret(f.Account)
	genuine, err := f.Leaks.Report(f.Context(), "github", []leak.Leak{{Secret: secret}, {Secret: "another"}})
	f.Must(err)
	f.Same("genuine", genuine, map[key.Secret]bool{secret: true})
	f.Same("unrevoked keys", len(f.Permissions()), 0)
}

func onePlaceIsOneEvent(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	k := f.Issue(keys.Settings{})
	report := func(url string) {
		_, err := f.Leaks.Report(f.Context(), "github", []leak.Leak{{Secret: k.Secret, URL: url}})
		f.Must(err)
	}
	storetest.Together(4, func(int) { report("first") })
	f.Wait(time.Hour)
	report("first")
	f.Must(f.Accounts.Erase(f.Context(), f.Master, f.Account))
	report("first")
	report("second")
	trail, err := f.Events.List(f.Context(), f.Master, f.Account, events.Filter{Type: audit.KeyLeaked}, paging.Request{})
	f.Must(err)
	f.Same("events", len(trail.Items), 2)
	for _, e := range trail.Items {
		f.Same("the url in an erased account's event", e.Changes["url"], audit.Change{})
	}
}
