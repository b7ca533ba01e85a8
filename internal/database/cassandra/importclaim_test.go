package cassandra

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// A contest ends well before a claim lapses, so only taking it up can succeed.
func anImportTakesUpItsOwnClaim(f storetest.Fixture, s *Store) {
	draft, _ := f.Draft(time.Now(), key.Settings{Name: "named"})
	crashed := f.Item(*draft)
	c, err := claimImport(f.Context(), s, "digest "+hex.EncodeToString([]byte(draft.Digest)), crashed, func(context.Context) (key.Key, error) {
		return key.Key{}, store.ErrNotFound
	})
	f.Must(err)
	k, e := crashed.Make(c.date())
	f.Must(s.claimKeyName(f.Context(), k, k.UpdatedAt))

	again := f.Import(f.Item(*draft))
	f.Same("the key", again.Stored, k)
	f.Must(f.Update(k, key.Patch{Permission: key.To(key.None)}, time.Now()))

	// The first attempt's batch lands after all.
	f.Must(s.AddKey(f.Context(), k, e))
	events, err := s.Events(f.Context(), f.Account, key.ID{}, 10)
	f.Must(err)
	f.Same("permissions", f.Permissions(), map[key.ID]key.Permission{k.ID: key.None})
	f.Same("events: the account, the key and its update", len(events), 3)
}
