package cassandra

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	scanKeys       = cql.Named("ScanKeys")
	scanListedKeys = cql.Named("ScanListedKeys")
	scanKeyHashes  = cql.Named("ScanKeyHashes")
	scanAccounts   = cql.Named("ScanAccounts")
)

const (
	// checkChunk bounds the rows, and the suspects, held at one time.
	checkChunk = 500
	// settleTime is how long a difference must last, unchanged, to be more
	// than a batch in flight.
	settleTime = attemptTimeout
)

// A flaw is a difference as one look saw it.
type flaw struct {
	database.Difference
	// state is everything that the look read. While it changes, others are writing.
	state string
	// notBefore holds a repair back while a slow creation could still be at work.
	notBefore time.Time
	// repair writes with the source's own timestamps, which no later change can
	// lose to. If a wrong cell is newer still, it is called again with a floor.
	repair func(ctx context.Context, floor time.Time) error
}

// A look returns nil if what it looks at is in order.
type look func(context.Context) (*flaw, error)

// scanRow holds whichever columns a scan gives.
type scanRow struct {
	token   int64
	digest  key.Digest
	id      key.ID
	account key.AccountID
	text    string
}

func (r *scanRow) keyColumns() []any {
	return args{&r.token, &r.digest, (*gocql.UUID)(&r.id), &r.account}
}

// Check implements database.Checker. api_keys is the truth, except that a
// revocation in any copy wins.
func (s *Store) Check(ctx context.Context, c database.Check) error {
	passes := []struct {
		scan    cql.Statement
		columns func(*scanRow) []any
		looks   func(context.Context, scanRow) ([]look, error)
	}{
		{scanKeys, (*scanRow).keyColumns, just(s.lookAtKey)},
		{scanListedKeys, (*scanRow).keyColumns, just(s.lookForOrphan)},
		{scanKeyHashes, func(r *scanRow) []any { return r.keyColumns()[:3] }, just(s.lookForOrphan)},
		{scanAccounts, func(r *scanRow) []any { return args{&r.token, &r.account} }, s.looksAtMap},
		{scanClaims, func(r *scanRow) []any { return args{&r.token, &r.text} }, just(s.lookAtClaim)},
	}
	for i, pass := range passes {
		var suspects []suspect
		err := s.scan(ctx, pass.scan, pass.columns, func(rows []scanRow) error {
			found := make([][]suspect, len(rows))
			err := each(ctx, len(rows), func(ctx context.Context, i int) error {
				looks, err := pass.looks(ctx, rows[i])
				if err == nil {
					found[i], err = firstLook(ctx, looks)
				}
				return err
			})
			if suspects = append(suspects, slices.Concat(found...)...); err == nil && len(suspects) >= checkChunk {
				err, suspects = settle(ctx, c, suspects), nil
			}
			ring := float64(rows[len(rows)-1].token)/math.MaxUint64 + 0.5
			c.Progress((float64(i) + ring) / float64(len(passes)))
			return err
		})
		if err == nil {
			err = settle(ctx, c, suspects)
		}
		if err != nil {
			return err
		}
	}
	c.Progress(1)
	return nil
}

func just(inspect func(context.Context, scanRow) (*flaw, error)) func(context.Context, scanRow) ([]look, error) {
	return func(_ context.Context, r scanRow) ([]look, error) {
		return []look{func(ctx context.Context) (*flaw, error) { return inspect(ctx, r) }}, nil
	}
}

// scan hands a whole table to visit, a chunk at a time.
func (s *Store) scan(ctx context.Context, st cql.Statement, columns func(*scanRow) []any, visit func([]scanRow) error) error {
	for state := []byte(nil); ; {
		var rows []scanRow
		err := s.read(st, s.query(ctx, st, nil).PageSize(checkChunk).PageState(state), func(iter *gocql.Iter) error {
			for r := (scanRow{}); iter.Scan(columns(&r)...); r = (scanRow{}) {
				rows = append(rows, r)
			}
			state = iter.PageState()
			return nil
		})
		if err == nil && len(rows) > 0 {
			err = visit(rows)
		}
		if err != nil || len(state) == 0 {
			return err
		}
	}
}

// A suspect is a flaw that has been seen and not yet confirmed.
type suspect struct {
	look look
	flaw *flaw
	seen time.Time
	done *database.Difference
}

func firstLook(ctx context.Context, looks []look) (suspects []suspect, _ error) {
	for _, l := range looks {
		f, err := l(ctx)
		if err != nil {
			return nil, err
		}
		if f != nil {
			suspects = append(suspects, suspect{look: l, flaw: f, seen: time.Now()})
		}
	}
	return suspects, nil
}

// settle looks at the suspects again, after a pause, until each has gone or
// has held still, and then reports and repairs those that held still. One that
// keeps changing, and differs at every look, is taken as it last was.
func settle(ctx context.Context, c database.Check, suspects []suspect) error {
	for round := 0; len(suspects) > 0; round++ {
		until := time.Now().Add(settleTime)
		for _, s := range suspects {
			if c.Repair && s.flaw.notBefore.After(until) {
				until = s.flaw.notBefore
			}
		}
		if !wait.For(ctx, min(time.Until(until), claimGrace)) {
			return ctx.Err()
		}
		err := each(ctx, len(suspects), func(ctx context.Context, i int) error { return suspects[i].again(ctx, c.Repair, round == 4) })
		if err != nil {
			return err
		}
		for _, s := range suspects {
			if s.done != nil {
				c.Report(*s.done)
			}
		}
		suspects = slices.DeleteFunc(suspects, func(s suspect) bool { return s.flaw == nil || s.done != nil })
	}
	return nil
}

func (s *suspect) again(ctx context.Context, repair, last bool) error {
	f, err := s.look(ctx)
	if err != nil || f == nil || f.state != s.flaw.state && !last {
		s.flaw, s.seen = f, time.Now()
		return err
	}
	d := f.Difference
	// One look reports one flaw, and mending it may uncover the next. The wrong
	// cells were there when first seen, so that time is a floor above them and
	// below every change made since.
	for try := 0; repair && f != nil && try < 8; try++ {
		var floor time.Time
		if try%2 == 1 && f.Problem == s.flaw.Problem {
			floor = s.seen
		}
		if s.flaw, err = f, f.repair(ctx, floor); err != nil {
			return err
		}
		if f, err = s.look(ctx); err != nil {
			return err
		}
	}
	d.Repaired, s.done = f == nil, &d
	return nil
}
