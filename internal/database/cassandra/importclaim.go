package cassandra

import (
	"context"
	"errors"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/transfer"
)

// resumeAfter is how long a claim is left to its maker before a repetition
// takes it up. Doing so sooner would be as safe, but both would report a creation.
const resumeAfter = time.Second

// An importClaim is owned by the item's mark. Its time is a whole
// millisecond, which dates the record, plus a microsecond for each time that it
// has been taken up again. So a repetition writes the very cells that the first
// attempt did or yet may, and still defeats a rival that judged the claim lapsed.
// A time of zero is a claim that has been given up.
type importClaim struct {
	claim
	name string
}

func (c importClaim) date() time.Time { return key.Millis(time.UnixMicro(c.at)) }

func (c importClaim) resumed() bool { return c.at%1000 != 0 }

// claimImport takes name for a. If find shows that a record has it, that is
// put in a.Stored and the error is store.ErrTaken.
func claimImport[T any](ctx context.Context, s *Store, name string, a *transfer.Item[T], find func(context.Context) (T, error)) (importClaim, error) {
	// Rounding up keeps the record after all that this call has written before.
	fresh := claim{gocql.UUID(a.Mark), key.Millis(s.config.Now()).Add(time.Millisecond).UnixMicro()}
	mine := importClaim{fresh, name}
	// Nearly every name is free, so the first attempt does not look.
	applied, err := s.swap(ctx, insertClaim, mine.owner, mine.at, name)
	if applied {
		return mine, nil
	}
	inDoubt := err != nil
	err = contest(ctx, func(ctx context.Context) error {
		current, err := s.readClaim(ctx, name, inDoubt)
		if store.AbsentIsFine(err) != nil {
			return err
		}
		unclaimed := err != nil
		if stored, err := find(ctx); err == nil {
			a.Stored = &stored
			return store.ErrTaken
		} else if !errors.Is(err, store.ErrNotFound) {
			return err
		}
		statement, condition := replaceClaim, args{current.owner, current.at}
		switch mine.claim, inDoubt = fresh, false; {
		case unclaimed:
			statement, condition = insertClaim, nil
		case current.at == 0 || current.age >= claimGrace:
		case current.owner == mine.owner && current.age >= resumeAfter:
			mine.at = current.at + 1
		default:
			return errContested
		}
		applied, err := s.swap(ctx, statement, append(args{mine.owner, mine.at, name}, condition...)...)
		if inDoubt = err != nil; err == nil && !applied {
			return errContested
		}
		return err
	})
	return mine, err
}

// giveUp frees a claim whose record will not be written, so that a corrected
// one need not wait. A resumed claim stays, as its first maker may be at work.
func (s *Store) giveUp(ctx context.Context, c importClaim) {
	if !c.resumed() {
		_, _ = s.swap(ctx, replaceClaim, c.owner, 0, c.name, c.owner, c.at) // failing that, it lapses
	}
}

func takenIsFine(err error) error {
	if errors.Is(err, store.ErrTaken) {
		return nil
	}
	return err
}
