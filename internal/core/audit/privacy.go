package audit

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
)

const notesField = "notes"

// withheld stands for an account's notes. Their text is in no event, because
// older nodes in the same cluster show customers every stored change.
func withheld(notes string) json.RawMessage {
	if notes == "" {
		return orNull(nil)
	}
	return key.Encode("[private]")
}

// Reader is what somebody who is shown events may know. The zero Reader may know least.
type Reader struct {
	Operator bool
	Credits  bool // may read the account's balance
}

// AboutCredits reports whether the changes of such an event tell of a balance or of usage.
func (t EventType) AboutCredits() bool {
	return strings.HasPrefix(string(t), "account.credits_") || t == AccountUnusualUse
}

// For returns the event without the changes that the reader may not know. Events
// are stored whole, so every way out for one goes through here.
func (e *Event) For(r Reader) Event {
	shown := *e
	switch {
	case r.Operator:
	case e.Type.AboutCredits() && !r.Credits:
		shown.Changes = nil
	default:
		shown.Changes = maps.Clone(e.Changes)
		delete(shown.Changes, notesField)
	}
	return shown
}

// personal are the changes that can name a person. A leak's url names whoever published the key.
var personal = []string{"name", "display_name", "metadata", notesField, "created_by", "external_ref", "url"}

// Erase removes what can name a person, and reports whether there was any.
func (e *Event) Erase() bool {
	user, fields := e.Actor.User, len(e.Changes)
	e.Actor.User = ""
	maps.DeleteFunc(e.Changes, func(field string, _ Change) bool { return slices.Contains(personal, field) })
	return user != "" || len(e.Changes) < fields
}
