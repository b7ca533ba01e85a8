package storetest

import (
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/transfer"
)

// Item brings in draft as an import does.
func (f Fixture) Item(draft key.Key) *transfer.Item[key.Key] {
	mark := transfer.MarkOf(draft)
	return &transfer.Item[key.Key]{Name: string(draft.Digest), Mark: mark, Make: func(at time.Time) (*key.Key, *audit.Event) {
		k := draft
		k.CreatedAt, k.UpdatedAt = key.Millis(at), at
		k.ID = mark.ID("key", k.CreatedAt)
		return &k, &audit.Event{ID: mark.ID("event", at), Type: audit.KeyCreated, At: at, AccountID: k.AccountID, KeyID: k.ID, Actor: system}
	}}
}

// Import stores one item and returns it.
func (f Fixture) Import(a *transfer.Item[key.Key]) *transfer.Item[key.Key] {
	f.Helper()
	f.Must(f.Store.ImportKeys(f.Context(), []*transfer.Item[key.Key]{a}))
	return a
}

func racingImportsMakeOneKey(f Fixture) {
	draft, _ := f.Draft(time.Now(), key.Settings{})
	items := make([]*transfer.Item[key.Key], 8)
	Together(len(items), func(i int) {
		rival := *draft
		rival.DisplayName = fmt.Sprint(i / 2) // each has a twin
		items[i] = f.Import(f.Item(rival))
	})
	found, err := f.Store.KeysByDigest(f.Context(), []key.Digest{"absent", draft.Digest})
	if f.Must(err); f.Failed() {
		return
	}
	for _, a := range items {
		f.Same("what is found", found, []*key.Key{nil, a.Stored})
	}
	events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 10)
	f.Must(err)
	f.Same("keys, and events with the account's", []int{len(f.listed(10)), len(events)}, []int{1, 2})
}

func importsKeepTheirState(f Fixture) {
	now := key.Millis(time.Now())
	f.Add(key.Settings{Name: "taken"})
	draft, _ := f.Draft(now, key.Settings{Name: "taken"})
	f.Same("under a taken name", f.Import(f.Item(*draft)).Stored, (*key.Key)(nil))

	draft.RevokedAt, draft.RotatedTo, draft.RetireAt, draft.Locked, draft.LastUsedAt = now, key.NewID(now), now, true, now
	a := f.Import(f.Item(*draft))
	if !a.Created {
		f.Fatal("a revoked key, which holds no name, was refused")
	}
	f.Same("verdict", f.Judge(draft), key.Revoked)
	f.Same("listed", f.listed(1), []key.Key{*a.Stored})
	f.Same("unrevoked keys", len(f.Permissions()), 1)
}

func aProofLeavesARevocation(f Fixture) {
	proof := key.Proof{Format: "{lookup}.{secret}", Hashed: key.HashedKey, Slow: "slow"}
	for range 8 {
		draft, _ := f.Draft(time.Now(), key.Settings{})
		draft.Source, draft.Hashes = key.External, proof.Hashes(draft.Digest)
		k := f.Import(f.Item(*draft)).Stored
		g, err := f.Store.Grant(f.Context(), k.Digest)
		f.Must(err)
		f.Same("the proof at first", g.Proof, &proof)
		Together(2, func(i int) {
			if i == 0 {
				f.Revoke(*k, time.Now())
			} else {
				f.Must(f.Store.KeepProof(f.Context(), draft.Digest, "first"))
			}
		})
		f.Must(f.Store.KeepProof(f.Context(), draft.Digest, "second"))
		g, err = f.Store.Grant(f.Context(), draft.Digest)
		f.Must(err)
		f.Same("revoked, and the fast digest", []any{g.Revoked(), g.Proof.Fast}, []any{true, key.Digest("first")})
	}
	for _, k := range f.listed(10) {
		f.Same("the listed fast digest", k.Proof().Fast, key.Digest("first"))
	}
}
