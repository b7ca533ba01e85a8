package store

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// Tokens lets one of many nodes do something once.
type Tokens interface {
	// UseOnce returns nil to at most one call for a token, and keeps that call's
	// note at least until the given time. The others get that note and ErrTaken.
	UseOnce(ctx context.Context, token key.Digest, note []byte, until time.Time) (first []byte, err error)
	// UsedWith reads the note of a token that has been used, at less cost.
	UsedWith(ctx context.Context, token key.Digest) (note []byte, err error)
}

// Token is the token for something that its parts name.
func Token(parts ...any) key.Digest {
	sum := sha256.Sum256(key.Encode(parts))
	return key.Digest(sum[:])
}

// Notices records what Keyhold notices by itself.
type Notices interface {
	Tokens
	Events
}

// noticeLife outlasts the longest period of an allowance.
const noticeLife = 400 * 24 * time.Hour

// Notice records e unless an event has been recorded for the token, on any node.
func Notice(ctx context.Context, s Notices, token key.Digest, e *audit.Event) error {
	first, err := s.UsedWith(ctx, token)
	if IsNotFound(err) {
		if first, err = s.UseOnce(ctx, token, key.Encode(e), e.At.Add(noticeLife)); errors.Is(err, ErrTaken) {
			err = nil
		}
	}
	var noticed audit.Event
	if err == nil {
		err = json.Unmarshal(first, &noticed)
	}
	// Whoever was first may have died before the event was written. Past an hour
	// no webhook would be sure to hear of it, and it may have been removed.
	if err != nil || e.At.Sub(noticed.At) > time.Hour {
		return err
	}
	if _, err := s.Event(ctx, noticed.AccountID, noticed.ID); !IsNotFound(err) {
		return err
	}
	return s.AddEvent(ctx, &noticed)
}
