package cassandra

import (
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// A holder stalls past its grace, and lands its write after the next change has
// been made. It holds up no revoke, and the two changes do not mix.
func aStalledTurn(f storetest.Fixture, s *Store) {
	k, doomed := f.Add(key.Settings{Permission: key.None, ExpiresAt: key.Millis(time.Now().Add(time.Hour))}), f.Add(key.Settings{})
	resume, answers := make(chan struct{}), make(chan error, 2)
	for _, k := range []*key.Key{k, doomed} {
		holding, e := make(chan struct{}), f.Event(audit.KeyUpdated, k.UpdatedAt, time.Now())
		go func() {
			answers <- s.inTurn(f.Context(), s.keyTurn(k, k.Version()), e.At, func() error {
				close(holding)
				<-resume
				return s.UpdateKey(f.Context(), k, &key.Patch{Permission: key.To(key.Full)}, e)
			})
		}()
		<-holding
	}
	f.Revoke(*doomed, time.Now())
	f.Same("revoked while its turn is held", f.Judge(doomed), key.Revoked)

	err := store.ErrChanged
	for try := 0; try < 5 && (errors.Is(err, store.ErrChanged) || errors.Is(err, store.ErrUnavailable)); try++ {
		read := f.Read(k.ID)
		err = s.UpdateKeyInTurn(f.Context(), read, &key.Patch{ExpiresAt: key.To(time.Time{})}, f.Event(audit.KeyUpdated, read.UpdatedAt, time.Now()))
	}
	f.Must(err)
	close(resume)
	f.Same("the overtaken write is not acknowledged", errors.Join(<-answers, <-answers), store.ErrUnknownOutcome)
	got := f.Read(k.ID)
	f.Same("permission and expiry", []any{got.Permission, got.ExpiresAt.IsZero()}, []any{key.None, true})
	f.Same("the revoked key", f.Judge(doomed), key.Revoked)
}
