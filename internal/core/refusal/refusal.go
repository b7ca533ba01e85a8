// Package refusal is the error for a call that was understood and not carried out.
package refusal

import (
	"errors"
	"fmt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Reason is the stable code of a refusal.
type Reason string

// The reasons that any feature may give. Each adds its own.
const (
	Forbidden   Reason = "forbidden"
	NotFound    Reason = "not_found"
	RateLimited Reason = "rate_limited"
	Changed     Reason = "precondition_failed"
)

// Error is a call that was understood and not carried out.
type Error struct {
	Reason Reason
	Detail string
	Field  string         // the setting at fault, if one is
	Limit  key.LimitState // for RateLimited
}

func (r *Error) Error() string { return r.Detail }

// New returns an *Error.
func New(reason Reason, format string, args ...any) error {
	return &Error{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// Instead replaces the error target, if err is that, with a refusal.
func Instead(err, target, refusal error) error {
	if errors.Is(err, target) {
		return refusal
	}
	return err
}

// ErrChanged refuses a change whose precondition does not hold.
var ErrChanged = New(Changed, "it has changed since that ETag was read: read it again")
