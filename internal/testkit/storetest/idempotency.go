package storetest

import (
	"crypto/rand"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
)

func oneTryHoldsAnIdempotencyKey(f Fixture) {
	id, expires := key.Digest(rand.Text()), key.Millis(time.Now().Add(time.Hour))
	_, err := f.Store.IdempotencyRecord(f.Context(), id)
	f.Same("an unused key", err, store.ErrNotFound)

	var stored idempotency.Record
	for round := range int64(2) {
		record := func(version int64) *idempotency.Record {
			return &idempotency.Record{Version: version, Fingerprint: []byte{0, 1}, Salt: []byte{2}, ExpiresAt: expires}
		}
		swap := func(version int64) error {
			return f.Store.SwapIdempotencyRecord(f.Context(), id, stored.Version, record(version))
		}
		errs := make([]error, 4)
		Together(len(errs), func(i int) { errs[i] = swap(10*round + int64(i) + 1) })
		stored, err = f.Store.IdempotencyRecord(f.Context(), id)
		f.Must(err)
		for i, err := range errs {
			if version := 10*round + int64(i) + 1; version == stored.Version {
				f.Must(err)
				f.Same("the winner's record", &stored, record(version))
			} else {
				f.Same("a loser", err, store.ErrTaken)
			}
		}
	}
}

func answersAreErasedByAccount(f Fixture) {
	add := func(account key.AccountID, age time.Duration) idempotency.AnswerRef {
		ref := idempotency.AnswerRef{Account: account, ID: key.NewID(time.Now().Add(-age))}
		f.Must(f.Store.AddAnswer(f.Context(), ref, ref.ID[:]))
		return ref
	}
	kept := func(ref idempotency.AnswerRef) bool {
		sealed, err := f.Store.Answer(f.Context(), ref)
		f.Must(store.AbsentIsFine(err))
		return string(sealed) == string(ref.ID[:])
	}
	fresh, old, others := add(f.Account, 0), add(f.Account, idempotency.Life-time.Minute), add(f.Account+"2", 0)
	f.Same("kept before", []bool{kept(fresh), kept(old), kept(others)}, []bool{true, true, true})

	a, err := f.Store.Account(f.Context(), f.Account)
	f.Must(err)
	f.Must(f.Store.DeleteAccount(f.Context(), &a, audit.DeleteAccount(&a, system, time.Now())))
	f.Must(f.Store.EraseAnswers(f.Context(), f.Account))
	late := add(f.Account, 0)
	f.Same("kept after", []bool{kept(fresh), kept(old), kept(late), kept(others)}, []bool{false, false, false, true})
}
