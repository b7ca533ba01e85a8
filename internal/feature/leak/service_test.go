package leak_test

import (
	"testing"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"a leak report finds an imported key": leakOfAnImportedKey,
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
