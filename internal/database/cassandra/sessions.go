package cassandra

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/session"
)

var (
	insertSession   = cql.Named("InsertSession")
	selectSession   = cql.Named("SelectSession")
	deleteSession   = cql.Named("DeleteSession")
	insertEnding    = cql.Named("InsertEnding")
	selectEnding    = cql.Named("SelectEnding")
	insertUsedToken = cql.Named("InsertUsedToken")
	selectUsedToken = cql.Named("SelectUsedToken")
)

// AddSession implements session.Sessions.
func (s *Store) AddSession(ctx context.Context, token key.Digest, session *session.Session) error {
	text, err := json.Marshal(session)
	if err != nil {
		return err
	}
	b := s.newBatch("AddSession", s.config.Now())
	b.add(insertSession, []byte(token), text, s.ttlUntil(session.ExpiresAt))
	return s.apply(ctx, b)
}

// Session implements session.Sessions.
func (s *Store) Session(ctx context.Context, token key.Digest) (session session.Session, err error) {
	var text []byte
	if err = s.readRow(ctx, selectSession, args{[]byte(token)}, &text); err == nil {
		err = json.Unmarshal(text, &session)
	}
	return session, err
}

// EndSession implements session.Sessions. The removal is dated far ahead, so
// that it beats a row that a faster clock wrote.
func (s *Store) EndSession(ctx context.Context, token key.Digest) error {
	b := s.newBatch("EndSession", s.config.Now().Add(24*time.Hour))
	b.add(deleteSession, []byte(token))
	return s.apply(ctx, b)
}

func (b batch) addEnding(e *audit.Event) {
	if end, ends := session.EndingOf(e); ends {
		b.add(insertEnding, end.Subject, end.At.UnixMicro(), seconds(session.EndingLife))
	}
}

// LatestEnding implements session.Sessions.
func (s *Store) LatestEnding(ctx context.Context, subject string) (time.Time, error) {
	var at int64
	if err := s.readRow(ctx, selectEnding, args{subject}, &at); err != nil {
		return time.Time{}, store.AbsentIsFine(err)
	}
	return time.UnixMicro(at).UTC(), nil
}

// UseOnce implements session.Sessions.
func (s *Store) UseOnce(ctx context.Context, token key.Digest, until time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	turn := s.claiming[crc32.ChecksumIEEE([]byte(token))%uint32(len(s.claiming))]
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-ctx.Done():
		return errContested
	}
	mine := gocql.UUID(key.NewID(s.config.Now()))
	for {
		applied, err := s.swap(ctx, insertUsedToken, []byte(token), mine, s.ttlUntil(until))
		if applied {
			return nil
		}
		// An attempt that timed out may have won, which only a serial read can tell.
		var owner gocql.UUID
		q := s.query(ctx, selectUsedToken, args{[]byte(token)}).Consistency(gocql.Consistency(gocql.Serial))
		readErr := s.read(selectUsedToken, q, oneRow(&owner))
		switch {
		case readErr == nil && owner == mine:
			return nil
		case readErr == nil:
			return store.ErrTaken
		case errors.Is(err, gocql.ErrNoConnections), !wait.For(ctx, rand.N(100*time.Millisecond)):
			return cmp.Or(err, errContested)
		}
	}
}
