package cassandra

import (
	"context"
	"encoding/json"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/session"
)

var (
	insertSession = cql.Named("InsertSession")
	selectSession = cql.Named("SelectSession")
	deleteSession = cql.Named("DeleteSession")
	insertEnding  = cql.Named("InsertEnding")
	selectEnding  = cql.Named("SelectEnding")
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
