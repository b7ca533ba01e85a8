package accounts_test

import (
	"testing"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"no key survives its account": deletionRacesCreation,
	})
}

func deletionRacesCreation(t *testing.T, s database.Store) {
	for range 20 {
		f := featuretest.New(t, s, feature.Config{})
		f.Issue(keys.Settings{})
		storetest.Together(5, func(i int) {
			if i == 0 {
				f.Must(f.Accounts.Delete(f.Context(), f.Master, f.Account))
			} else if _, err := f.TryIssue(f.Master, keys.Settings{}); err != nil {
				f.Refused(err, refusal.NotFound)
			}
		})
		keys, err := s.AccountKeys(f.Context(), f.Account, key.ID{}, 10)
		f.Must(err)
		for _, k := range keys {
			f.Same("verdict", f.Judge(&k), key.Revoked)
		}
		f.Same("keys left", len(f.Permissions()), 0)
	}
}
