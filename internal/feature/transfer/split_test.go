package transfer_test

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/transfer"
	"github.com/keyhold/keyhold/internal/feature/transfer/export"
	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func importOne(t *testing.T, f featuretest.Fixture, r transfer.ImportRecord) transfer.Result {
	t.Helper()
	r.Key.AccountID, r.Key.Permission = f.Account, key.None
	results, err := f.Transfer.Import(t.Context(), f.Master, []transfer.ImportRecord{r}, false)
	f.Must(err)
	return results[0]
}

func lookupPartRevivesNoKey(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	for _, status := range []key.Status{key.StatusActive, key.StatusDisabled, key.StatusExpired, key.StatusRevoked} {
		digest, _ := key.Hasher{}.Digest(key.SHA256, key.Secret(string(f.Account)+string(status)))
		whole := transfer.ImportRecord{Key: key.Key{Digest: digest}, Algorithm: key.SHA256}
		if status == key.StatusRevoked {
			_, err := f.Keys.Revoke(t.Context(), f.Master, authority.KeyRef{ID: importOne(t, f, whole).KeyID})
			f.Must(err)
		} else {
			whole.Status = status
			importOne(t, f, whole)
		}
		split := &transfer.Split{Format: "{lookup}|{secret}", Lookup: string(f.Account) + string(status), Hashed: key.HashedSecret, Digest: hex.EncodeToString([]byte(digest))}
		result := importOne(t, f, transfer.ImportRecord{Algorithm: key.SHA256, Split: split})
		k, err := s.Key(t.Context(), result.KeyID)
		f.Must(err)
		f.Same("outcome, status, and whether it is told", []any{result.Outcome, k.Status(time.Now()), result.Detail != ""}, []any{transfer.Created, status, status != key.StatusActive})
	}
}

func bcryptMustReachTheSecret(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	slow, err := bcrypt.GenerateFromPassword([]byte("any"), bcrypt.MinCost)
	f.Must(err)
	const format = key.Format("p_{lookup}.{secret}")
	lookup := func(head int) string {
		return (key.NewID(time.Now()).String() + strings.Repeat("a", head))[:head-len("p_.")]
	}
	var fits key.ID
	for _, c := range []struct {
		head   int
		hashed key.Hashed
		hasher string
		want   transfer.Outcome
	}{
		{57, "", "", transfer.Invalid},
		{80, key.HashedKey, "bcrypt$", transfer.Invalid},
		{80, key.HashedKey, "bcrypt_sha256$", transfer.Created},
		{80, key.HashedSecret, "", transfer.Created},
		{56, key.HashedKey, "", transfer.Created},
	} {
		split := &transfer.Split{Format: format, Lookup: lookup(c.head), Hashed: c.hashed, Digest: c.hasher + string(slow)}
		result := importOne(t, f, transfer.ImportRecord{Algorithm: slowhash.Bcrypt, Split: split})
		proof := key.Proof{Format: format, Hashed: c.hashed, Slow: split.Digest}
		_, mayPass := proof.Input(key.Secret(format.Head(split.Lookup) + "x"))
		f.Same("outcome, and whether a key may pass", []any{result.Outcome, mayPass}, []any{c.want, c.want == transfer.Created})
		fits = result.KeyID
	}
	for head, want := range map[int]transfer.Outcome{56: transfer.Created, 57: transfer.Invalid} {
		k, err := s.Key(t.Context(), fits)
		f.Must(err)
		part := lookup(head)
		k.ID, k.Digest, k.Masked = key.NewID(f.Now()), format.Digest(part), format.Head(part)+"..."
		k.Hashes = k.Proof().Hashes(k.Digest)
		line, err := json.Marshal(export.Record{Key: &export.Key{Key: k}})
		f.Must(err)
		results, err := f.Transfer.Restore(t.Context(), f.Master, frame.Header{Version: frame.Version}, [][]byte{line}, false)
		f.Must(err)
		f.Same("restored: "+results[0].Detail, results[0].Outcome, want)
	}
}
