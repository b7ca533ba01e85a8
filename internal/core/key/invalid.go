package key

import (
	"errors"
	"fmt"
	"regexp"
)

// InvalidError says why input was refused. It never quotes the input, which
// may be a secret sent in the wrong place.
type InvalidError struct {
	Field  string // empty when no one field is at fault, or the caller knows it better
	Reason string
}

func (e *InvalidError) Error() string {
	if e.Field == "" {
		return e.Reason
	}
	return e.Field + ": " + e.Reason
}

// Invalid returns an *InvalidError.
func Invalid(field, format string, args ...any) error {
	return &InvalidError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// Blame makes an *InvalidError the fault of another field. Other errors, and nil, pass through.
func Blame(field string, err error) error {
	if e, ok := errors.AsType[*InvalidError](err); ok {
		return &InvalidError{Field: field, Reason: e.Reason}
	}
	return err
}

var secretPattern = regexp.MustCompile(`_(sk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_[0-9A-Za-z]{6}`)

// RefuseSecret keeps a key pasted into a name or a note out of the store and
// the audit trail, from which it could never be removed.
func RefuseSecret(field, text string) error {
	if secretPattern.MatchString(text) {
		return Invalid(field, "must not contain a secret key")
	}
	return nil
}
