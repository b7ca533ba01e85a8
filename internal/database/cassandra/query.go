package cassandra

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gocql/gocql"
	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

const (
	// attemptTimeout is just over the server's own for writes, so that its
	// more telling error usually arrives first.
	attemptTimeout = 2500 * time.Millisecond
	maxAttempts    = 3
	// fanOut bounds the queries that one call has in flight.
	fanOut = 16
)

// retryElsewhere tries a failed statement on another node. That is safe for
// reads and for writes with a pinned timestamp; lightweight transactions opt out.
type retryElsewhere struct{}

func (retryElsewhere) Attempt(q gocql.RetryableQuery) bool { return q.Attempts() < maxAttempts }

func (retryElsewhere) GetRetryType(err error) gocql.RetryType {
	var refusal gocql.RequestError
	if !errors.As(err, &refusal) {
		return gocql.RetryNextHost
	}
	switch refusal.Code() {
	case gocql.ErrCodeOverloaded, gocql.ErrCodeBootstrapping, gocql.ErrCodeServer, gocql.ErrCodeReadTimeout:
		return gocql.RetryNextHost
	}
	return gocql.Rethrow
}

// args are the values bound to a statement.
type args = []any

func (s *Store) query(ctx context.Context, st cql.Statement, values args) *gocql.Query {
	return s.session.Load().Query(st.Text, values...).WithContext(ctx)
}

// read runs q and hands its rows to scan.
func (s *Store) read(st cql.Statement, q *gocql.Query, scan func(*gocql.Iter) error) error {
	began := time.Now()
	iter := q.Iter()
	scanErr := scan(iter)
	err := iter.Close()
	if s.config.Observer.Observe(st.Name, began, err); err != nil {
		return fmt.Errorf("%w: %s: %w", store.ErrUnavailable, st.Name, err)
	}
	return scanErr
}

// readRow reads one row into dest, or returns store.ErrNotFound.
func (s *Store) readRow(ctx context.Context, st cql.Statement, values args, dest ...any) error {
	return s.read(st, s.query(ctx, st, values), oneRow(dest...))
}

func oneRow(dest ...any) func(*gocql.Iter) error {
	return func(iter *gocql.Iter) error {
		if !iter.Scan(dest...) {
			return store.ErrNotFound
		}
		return nil
	}
}

// row is a pointer to a struct that one result row is scanned into.
type row[R any] interface {
	*R
	columns() []any
}

// readRows reads every row of a result, across the driver's pages.
func readRows[R any, P row[R]](ctx context.Context, s *Store, st cql.Statement, values ...any) (rows []R, err error) {
	err = s.read(st, s.query(ctx, st, values), func(iter *gocql.Iter) error {
		for {
			var r R
			if !iter.Scan(P(&r).columns()...) {
				return nil
			}
			rows = append(rows, r)
		}
	})
	return rows, err
}

// batch is a logged batch in the making.
type batch struct {
	name     string
	now      time.Time
	eventTTL int
	sharded  bool // every node reads the sharded tables
	*gocql.Batch
}

// newBatch starts a batch whose cells are all dated at, however often it is retried.
func (s *Store) newBatch(name string, at time.Time) batch {
	b := s.session.Load().NewBatch(gocql.LoggedBatch).WithTimestamp(at.UnixMicro())
	b.SetConsistency(s.writeLevel)
	return batch{name, s.config.Now(), s.ttl(s.config.Retention.Events), s.upgraded.Load(), b}
}

func (b batch) add(st cql.Statement, values ...any) { b.Query(st.Text, values...) }

func (s *Store) apply(ctx context.Context, b batch) error {
	began := time.Now()
	err := s.session.Load().ExecuteBatch(b.WithContext(ctx))
	if batchLogFailed(err) {
		// The log goes to two other nodes and needs both, so in a cluster of
		// three it fails for the 20 s that Cassandra takes to give up on a dead
		// one. The node that did take the log will replay it, and if the same
		// writes are confirmed without it, they are whole.
		b.Type = gocql.UnloggedBatch
		err = s.session.Load().ExecuteBatch(b.WithContext(ctx))
	}
	if s.config.Observer.Observe(b.name, began, err); err == nil {
		return nil
	}
	var tooFewReplicas *gocql.RequestErrUnavailable
	if b.Attempts() == 0 || b.Attempts() == 1 && errors.As(err, &tooFewReplicas) {
		return fmt.Errorf("%w: %s: %w", store.ErrUnavailable, b.name, err)
	}
	return fmt.Errorf("%w: %s: %w", store.ErrUnknownOutcome, b.name, err)
}

// batchLogFailed reports whether a batch failed because only some of the nodes
// that keep its log took it.
func batchLogFailed(err error) bool {
	if e, ok := errors.AsType[*gocql.RequestErrWriteTimeout](err); ok {
		return e.WriteType == "BATCH_LOG" && e.Received > 0
	}
	e, ok := errors.AsType[*gocql.RequestErrWriteFailure](err)
	return ok && e.WriteType == "BATCH_LOG" && e.Received > 0
}

func (s *Store) transaction(ctx context.Context, st cql.Statement, values args) *gocql.Query {
	return s.query(asTransaction(ctx), st, values).Consistency(s.writeLevel).RetryPolicy(nil).NoSkipMetadata()
}

// swap runs a lightweight transaction, once, and reports whether it applied.
// After an error it may have.
func (s *Store) swap(ctx context.Context, st cql.Statement, values ...any) (applied bool, err error) {
	err = s.read(st, s.transaction(ctx, st, values), func(iter *gocql.Iter) error {
		// The result's columns depend on the outcome and on the server.
		if columns := len(iter.Columns()); columns > 0 {
			dest := make([]any, columns)
			dest[0] = &applied
			iter.Scan(dest...)
		}
		return nil
	})
	return applied, err
}

// each calls do for 0 to n-1, a few at a time, and stops at the first error.
func each(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(fanOut)
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
			}
			return do(ctx, i)
		})
	}
	return group.Wait()
}
