package cassandra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectClaim       = cql.Named("SelectClaim")
	insertClaim       = cql.Named("InsertClaim")
	replaceClaim      = cql.Named("ReplaceClaim")
	selectNamingTimes = cql.Named("SelectNamingTimes")
)

const (
	// claimTimeout bounds the contest for one claim.
	claimTimeout = 8 * time.Second
	// claimGrace is how long a claim stands without the change it was made
	// for. It is well over claimTimeout plus every attempt at that change.
	claimGrace = 30 * time.Second
)

// A claim reserves a unique name for the change that owner makes at a time.
// Only erasure releases a claim. A rival judges one by the record it was made for,
// and replaces it if that has let the name go or was never written.
type claim struct {
	owner gocql.UUID
	at    int64 // the change's timestamp
}

type claimState int

const (
	unused claimState = iota // its change has not been seen
	held
	abandoned
)

type claimJudge func(context.Context, claim) (claimState, error)

// claim takes name or returns store.ErrTaken. That error is given only once
// the rival's record exists; while its change is in doubt the store is unavailable.
func (s *Store) claim(ctx context.Context, name string, owner key.ID, at time.Time, judge claimJudge) error {
	mine := claim{gocql.UUID(owner), at.UnixMicro()}
	var inDoubt bool
	return contest(ctx, func(ctx context.Context) error { return s.tryClaim(ctx, name, mine, judge, &inDoubt) })
}

// contest repeats an attempt at a claim until it is won or lost, or time is up.
func contest(ctx context.Context, try func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		err := try(ctx)
		var tooFewReplicas *gocql.RequestErrUnavailable
		if err == nil || errors.Is(err, store.ErrTaken) || errors.Is(err, store.ErrChanged) || errors.Is(err, gocql.ErrNoConnections) || errors.As(err, &tooFewReplicas) {
			return err
		}
		if !wait.For(ctx, pause/2+rand.N(pause)) {
			return err
		}
	}
}

var errContested = fmt.Errorf("%w: an unfinished change holds the name", store.ErrUnavailable)

// tryClaim makes one attempt. *inDoubt says that the last transaction timed
// out, as most do under contention, so that only a serial read can tell who won.
func (s *Store) tryClaim(ctx context.Context, name string, mine claim, judge claimJudge, inDoubt *bool) error {
	leave, err := s.queueFor(ctx, name)
	if err != nil {
		return err
	}
	defer leave()
	current, err := s.readClaim(ctx, name, *inDoubt)
	statement, values := insertClaim, args{mine.owner, mine.at, name}
	switch {
	case errors.Is(err, store.ErrNotFound):
	case err != nil || current.claim == mine:
		return err
	default:
		*inDoubt = false
		state := abandoned
		if current.owner != mine.owner {
			if state, err = judge(ctx, current.claim); err != nil {
				return err
			}
		}
		if state == held {
			return store.ErrTaken
		}
		if state == unused && current.age < claimGrace {
			return errContested
		}
		statement, values = replaceClaim, append(values, current.owner, current.at)
	}
	applied, err := s.swap(ctx, statement, values...)
	*inDoubt = err != nil
	if err == nil && !applied {
		return errContested
	}
	return err
}

// queueFor makes rivals in one process go one by one, so that they do not starve each other's transactions.
func (s *Store) queueFor(ctx context.Context, name string) (leave func(), _ error) {
	queue := s.claiming[crc32.ChecksumIEEE([]byte(name))%uint32(len(s.claiming))]
	select {
	case queue <- struct{}{}:
		return func() { <-queue }, nil
	case <-ctx.Done():
		return nil, errContested
	}
}

// claimRow is the claim that stands. The zero claimRow is none, and a turn that has ended.
type claimRow struct {
	claim
	ended int64         // the "at" of the last turn that has
	age   time.Duration // by the database's clock
}

func (r *claimRow) open() bool { return r.ended != r.at }

func (s *Store) readClaim(ctx context.Context, name string, serial bool) (r claimRow, err error) {
	var (
		madeAt int64
		now    time.Time
	)
	q := s.query(ctx, selectClaim, args{name})
	if serial {
		q.Consistency(gocql.Consistency(gocql.Serial))
	}
	err = s.read(selectClaim, q, oneRow(&r.owner, &r.at, &r.ended, &madeAt, &now))
	r.age = now.Sub(time.UnixMicro(madeAt))
	return r, err
}

// heldIfFound judges a claim that is held for good once its record exists.
func heldIfFound(err error) (claimState, error) {
	if errors.Is(err, store.ErrNotFound) {
		return unused, nil
	}
	return held, err
}

// heldByKey judges a claim that is held for good once its owner exists.
func (s *Store) heldByKey(ctx context.Context, c claim) (claimState, error) {
	_, err := s.Key(ctx, key.ID(c.owner))
	return heldIfFound(err)
}

const keyNamePrefix = "key "

func keyNameClaim(k *key.Key) string {
	return keyNamePrefix + string(k.AccountID) + " " + k.UniqueName()
}

// claimKeyName claims the name that k has after the change at the given time.
func (s *Store) claimKeyName(ctx context.Context, k *key.Key, at time.Time) error {
	name := k.UniqueName()
	if name == "" {
		return nil
	}
	return s.claim(ctx, keyNameClaim(k), k.ID, at, func(ctx context.Context, c claim) (claimState, error) {
		digest, err := s.digestOf(ctx, key.ID(c.owner))
		if err != nil {
			return heldIfFound(err)
		}
		// The times come first: read after the key, they could tell of a
		// rename that the key as read does not show yet.
		var named, bound int64
		if err := s.readRow(ctx, selectNamingTimes, args{digest}, &named, &bound); err != nil {
			return heldIfFound(err)
		}
		rival, err := s.keyByDigest(ctx, digest)
		if err != nil {
			return heldIfFound(err)
		}
		settled := rival.Revoked() || rival.Rotated() || max(named, bound) >= c.at
		for rival.Rotated() {
			// The name went to the successor, whose row may still be on its way.
			if rival, err = s.Key(ctx, rival.RotatedTo); err != nil {
				return unused, cmp.Or(store.AbsentIsFine(err), errContested)
			}
		}
		switch {
		case rival.UniqueName() == name && rival.ID != k.ID:
			return held, nil
		case settled:
			return abandoned, nil
		}
		return unused, nil
	})
}
