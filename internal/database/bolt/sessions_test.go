package bolt

import (
	"errors"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/session"
)

func TestPruneTakesOnlyExpiredSessions(t *testing.T) {
	s, err := Open(t.TempDir(), Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	ctx, now := t.Context(), time.Now()
	for token, until := range map[key.Digest]time.Time{"old": now.Add(-time.Second), "new": now.Add(time.Hour)} {
		_, err := s.UseOnce(ctx, token, nil, until)
		if err := errors.Join(err, s.AddSession(ctx, token, &session.Session{KeyID: key.NewID(now), ExpiresAt: until}), s.Prune(ctx, now)); err != nil {
			t.Fatal(err)
		}
		_, read := s.Session(ctx, token)
		_, used := s.UseOnce(ctx, token, nil, until)
		if kept := token == "new"; (read == nil) != kept || errors.Is(used, store.ErrTaken) != kept {
			t.Errorf("the %s token: reading it gave %v, and using it %v", string(token), read, used)
		}
	}
}
