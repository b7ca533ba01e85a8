package credit

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Superseded is the reason for which a retry is refused that would undo a later call.
const Superseded refusal.Reason = "superseded"

// resumeReset is done if the balance has been set or removed since the call's
// first try began. Doing that again would give back what has been spent since.
func (s *Service) resumeReset(ctx context.Context, c authority.Caller, a *key.Account, typ audit.EventType) (l Ledger, done bool, err error) {
	if !c.Seed.Retried {
		return l, false, nil
	}
	if l, err = s.Bank.Balance(ctx, a.ID); err != nil || !c.Seed.TriedBy(l.Epoch.Time()) {
		return l, err != nil, err
	}
	id := c.Seed.IDAt(l.Epoch.Time())
	e, err := s.Store.Event(ctx, a.ID, id)
	switch {
	case store.AbsentIsFine(err) != nil:
		return l, true, err
	case err == nil:
	case a.Credits == l.Epoch || l.Epoch.Metered() != (typ == audit.CreditsSet):
		return l, true, refusal.New(Superseded, "another call has set the balance since this one was first tried, and stands: read the balance, and use a new idempotency key to replace it")
	default:
		// The earlier try got no further than the ledger, and the balance before it is not known.
		e = *audit.NewEvent(typ, c.Actor(), a.ID, time.Time{}, l.Epoch.Time())
		e.ID, e.Changes = id, audit.Diff(auditedBalance(&Ledger{}), auditedBalance(&l))
	}
	return l, true, s.Commit(ctx, store.Change{AccountID: a.ID}, func(ctx context.Context) error {
		return store.Unfinished(s.Store.UpdateAccount(ctx, a.ID, &key.AccountPatch{Credits: key.To(l.Epoch)}, &e))
	})
}
