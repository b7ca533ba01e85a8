package transfer_test

import (
	"context"
	"encoding/json"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/transfer"
	"github.com/keyhold/keyhold/internal/feature/transfer/export"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"an import stops at the limit":     importStopsAtTheLimit,
		"a restored last use is not ahead": restoredLastUseIsNotAhead,
		"no import survives its account":   deletionRacesImport,
		"a revoked master restores none":   revocationRacesRestore,
		"a lookup part revives no key":     lookupPartRevivesNoKey,
		"bcrypt must reach the secret":     bcryptMustReachTheSecret,
	})
}

func importStopsAtTheLimit(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{MaxKeys: 3})
	f.Issue(keys.Settings{})
	f.Same("first", f.Import("a", "b", "c"), []transfer.Outcome{transfer.Created, transfer.Created, transfer.Conflict})
	f.Same("again", f.Import("a", "b", "c"), []transfer.Outcome{transfer.Exists, transfer.Exists, transfer.Conflict})
}

// lateImporter lets something happen between an import's checks and its write.
type lateImporter struct {
	database.Store
	meanwhile func()
}

func (s *lateImporter) ImportKeys(ctx context.Context, keys []*transfer.Item[key.Key]) error {
	s.meanwhile()
	return s.Store.ImportKeys(ctx, keys)
}

func deletionRacesImport(t *testing.T, s database.Store) {
	late := &lateImporter{Store: s}
	f := featuretest.New(t, late, feature.Config{})
	late.meanwhile = func() { f.Must(f.Accounts.Delete(f.Context(), f.Master, f.Account)) }
	f.Same("outcomes", f.Import("a", "b"), []transfer.Outcome{transfer.Conflict, transfer.Conflict})
	f.Same("unrevoked keys", len(f.Permissions()), 0)
}

func revocationRacesRestore(t *testing.T, s database.Store) {
	elsewhere := featuretest.New(t, featuretest.OpenEmbedded(t), feature.Config{})
	var (
		ids   []key.ID
		lines [][]byte
	)
	for range 2 {
		master, err := elsewhere.Keys.IssueMaster(t.Context(), elsewhere.Master, keys.Settings{})
		testkit.Check(t, err)
		stored, err := elsewhere.Store.Key(t.Context(), master.ID)
		testkit.Check(t, err)
		line, err := json.Marshal(export.Record{Key: &export.Key{Key: stored}})
		testkit.Check(t, err)
		ids, lines = append(ids, master.ID), append(lines, line)
	}

	late := &lateImporter{Store: s}
	f := featuretest.New(t, late, feature.Config{})
	caller, err := f.Keys.IssueMaster(f.Context(), f.Master, keys.Settings{})
	testkit.Check(t, err)
	late.meanwhile = func() {
		_, err := f.Keys.Revoke(f.Context(), f.Master, authority.KeyRef{ID: caller.ID})
		f.Must(err)
	}
	if results, err := f.Transfer.Restore(f.Context(), f.As(caller), frame.Header{Version: frame.Version}, lines, false); err == nil {
		t.Fatalf("the restore succeeded: %v", results)
	}
	for _, id := range ids {
		restored, err := s.Key(t.Context(), id)
		testkit.Check(t, err)
		f.Same("revoked", restored.Revoked(), true)
	}
}

func restoredLastUseIsNotAhead(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	k := f.Issue(keys.Settings{}).Key
	k.ID, k.Source = key.NewID(f.Now()), key.External
	k.Digest, _ = key.Hasher{}.Digest(key.SHA256, key.Secret(k.ID.String()))
	k.Hashes = map[key.Algorithm]key.Digest{key.SHA256: k.Digest}
	line, err := json.Marshal(export.Record{Key: &export.Key{Key: k, LastUsed: f.Now().AddDate(1, 0, 0)}})
	f.Must(err)
	results, err := f.Transfer.Restore(f.Context(), f.Master, frame.Header{Version: frame.Version}, [][]byte{line}, false)
	f.Must(err)
	f.Same("outcome", results[0].Outcome, transfer.Created)
	restored, err := f.Keys.Get(f.Context(), f.Master, authority.KeyRef{ID: k.ID})
	f.Must(err)
	if ago := f.Now().Sub(restored.LastUsedAt); ago < 0 || ago > time.Hour {
		t.Errorf("last used at %v, want now", restored.LastUsedAt)
	}
}
