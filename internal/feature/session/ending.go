package session

import (
	"context"
	"encoding/json"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// EndingLife outlasts every session that an Ending ends.
const EndingLife = LinkLife + Life + time.Hour

// An Ending ends, for good, the sessions and links that rest on a key or an
// account and began before a change to it.
type Ending struct {
	Subject string
	At      time.Time
}

func keySubject(id key.ID) string            { return "key " + id.String() }
func accountSubject(id key.AccountID) string { return "account " + string(id) }

// EndingOf reports whether an event ends sessions. Lifting a bar counts as much
// as raising it: an expiry passes without an event, and a link can be made
// during a suspension. What cannot be undone, such as a revocation, needs no Ending.
func EndingOf(e *audit.Event) (Ending, bool) {
	switch {
	case e.Type == audit.AccountUpdated && changed(e, "suspended"):
		return Ending{accountSubject(e.AccountID), e.At}, true
	case e.Type == audit.KeyUpdated && barsSignIn(e):
		return Ending{keySubject(e.KeyID), e.At}, true
	}
	return Ending{}, false
}

// barsSignIn reports whether a key is kept from signing in, anywhere, on either side of a change.
func barsSignIn(e *audit.Event) bool {
	hadPermission, hasPermission := sides[key.Permission](e, "permission")
	expired, _ := sides[time.Time](e, "expires_at")
	return changed(e, "enabled") || changed(e, "resource") || changed(e, "operations") ||
		hadPermission == key.None || hasPermission == key.None ||
		!expired.IsZero() && !expired.After(e.At) ||
		key.RangesNarrowed(sides[[]netip.Prefix](e, "allowed_ips"))
}

func changed(e *audit.Event, field string) bool {
	_, found := e.Changes[field]
	return found
}

// sides are zero for a field that has not changed.
func sides[T any](e *audit.Event, field string) (from, to T) {
	_ = json.Unmarshal(e.Changes[field].From, &from)
	_ = json.Unmarshal(e.Changes[field].To, &to)
	return from, to
}

// ended reports whether a subject, last changed at updated, has had an Ending since asOf.
func (s *Service) ended(ctx context.Context, subject string, asOf, updated time.Time) (bool, error) {
	if !updated.After(asOf) {
		return false, nil
	}
	at, err := s.Store.LatestEnding(ctx, subject)
	return at.After(asOf), err
}
