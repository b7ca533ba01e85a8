package cassandra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var endTurn = cql.Named("EndTurn")

// turnGrace is the age at which a turn that has not ended is taken over. It is
// under claimTimeout, so that one call outlasts the turn of a node that died.
const turnGrace = 5 * time.Second

// A turn is the right to change one record. It is a claim that its owner ends.
type turn struct {
	name string
	// check returns store.ErrChanged unless the record is as it was read.
	check func(context.Context) error
	// overwrite, if not nil, writes the record again as it is, with a timestamp
	// just past that of a turn that never ended.
	overwrite func(ctx context.Context, at time.Time) error
}

// inTurn runs write, whose timestamp is at, once the record's turn has come.
func (s *Store) inTurn(ctx context.Context, t turn, at time.Time, write func() error) error {
	var (
		mine    = claim{owner: gocql.UUID(key.NewID(at))}
		last    claimRow
		began   time.Time
		inDoubt bool
	)
	err := contest(ctx, func(ctx context.Context) error {
		leave, err := s.queueFor(ctx, t.name)
		if err != nil {
			return err
		}
		defer leave()
		current, err := s.readClaim(ctx, t.name, inDoubt)
		switch err = store.AbsentIsFine(err); {
		case err != nil || current.owner == mine.owner:
			return err
		case current.open() && current.age < turnGrace:
			return errContested
		case !current.open():
			// No other turn can come between this and the swap, or that would fail.
			if err := t.check(ctx); err != nil {
				return err
			}
		}
		last, began, mine.at = current, time.Now(), max(at.UnixMicro(), current.at+2)
		statement, values := replaceClaim, args{mine.owner, mine.at, t.name, current.owner, current.at}
		if current.at == 0 {
			statement, values = insertClaim, values[:3]
		}
		applied, err := s.swap(ctx, statement, values...)
		if inDoubt = err != nil; err == nil && !applied {
			return errContested
		}
		return err
	})
	if err != nil {
		return err
	}

	if last.open() {
		if t.overwrite != nil && t.overwrite(ctx, time.UnixMicro(last.at+1)) != nil {
			return errContested // and the next to take over tries again
		}
		err = store.ErrChanged
	} else if err = write(); err == nil {
		err = s.stillHolds(ctx, t.name, mine, began)
	}
	if !errors.Is(err, store.ErrUnknownOutcome) {
		// If this is lost, the next change waits out the grace.
		b := s.newBatch("EndTurn", time.UnixMicro(mine.at))
		b.Type = gocql.UnloggedBatch
		b.add(endTurn, mine.at, t.name)
		_ = s.apply(ctx, b)
	}
	return err
}

// stillHolds follows a write, which may have been overwritten if its turn was taken over.
func (s *Store) stillHolds(ctx context.Context, name string, mine claim, began time.Time) error {
	// The wall clock counts too, as the other stands still while a machine sleeps.
	if max(time.Since(began), time.Since(began.Round(0))) < turnGrace-time.Second {
		return nil
	}
	if current, err := s.readClaim(ctx, name, true); err != nil || current.owner != mine.owner {
		return store.Unfinished(cmp.Or(err, fmt.Errorf("the change took over %s, and another took its turn", turnGrace)))
	}
	return nil
}
