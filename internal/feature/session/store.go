package session

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Sessions holds the dashboard's sessions and portal links, each under the
// digest of a token that is never used again. What has expired may still be
// read for a while, so the caller judges expiry.
type Sessions interface {
	AddSession(ctx context.Context, token key.Digest, s *Session) error
	Session(ctx context.Context, token key.Digest) (Session, error)

	// EndSession removes a session, whatever the clocks of the two nodes say.
	// Ending one that is not there is no error.
	EndSession(ctx context.Context, token key.Digest) error

	// LatestEnding is the At of the latest Ending of a subject, or zero. Every
	// write of an event includes the one that EndingOf gives, kept for EndingLife.
	LatestEnding(ctx context.Context, subject string) (time.Time, error)
	store.Tokens
}
