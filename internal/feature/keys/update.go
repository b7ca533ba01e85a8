package keys

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Update changes a key.
type Update struct {
	Settings
	Enabled key.Field[bool]
	IfMatch key.Precondition
}

// onlyDisables reports whether the update stops the key and does nothing else.
func (in *Update) onlyDisables() bool {
	return in.Enabled == key.To(false) && reflect.ValueOf(in.Settings).IsZero()
}

// Update changes the fields that in sets. Changes to one key take turns, or two
// that are each allowed could together make a key that is beyond both callers.
func (s *Service) Update(ctx context.Context, c authority.Caller, id key.ID, in Update) (after key.Key, err error) {
	admit := s.Auth.Admit
	if in.onlyDisables() {
		admit = s.Auth.AdmitAlone
	}
	if err := admit(c, key.Management); err != nil {
		return key.Key{}, err
	}
	var budget key.Budget // as it was
	err = s.CommitInTurn(ctx, c, store.Change{KeyID: id}, func(ctx context.Context, c authority.Caller) (func(context.Context) error, error) {
		before, err := s.Auth.Key(ctx, c, authority.KeyRef{ID: id})
		if err != nil {
			return nil, err
		}
		e := s.NewEvent(c.Actor(), audit.KeyUpdated, before.AccountID, before.UpdatedAt)
		p, err := s.judgeUpdate(c, &before, in, e.At)
		if err == nil {
			added := slices.DeleteFunc(slices.Clone(p.Roles.Value), func(role string) bool { return slices.Contains(before.Roles, role) })
			err = s.Offered(ctx, key.Role, "roles", added...)
		}
		if err != nil {
			return nil, err
		}
		after, budget = p.Apply(before), before.Budget
		e.KeyID, e.Changes, e.Idle = id, audit.KeyChanges(&before, &after), after.Version() == before.Version()
		after.UpdatedAt = e.At
		// Stopping a key is safe in any order, and a leaked key must not be able to
		// hold it up. One that has no event must not undo an enable unrecorded.
		write := s.Store.UpdateKeyInTurn
		if in.onlyDisables() && len(in.IfMatch) == 0 && !e.Idle {
			write = s.Store.UpdateKey
		}
		return func(ctx context.Context) error { return write(ctx, &before, p, e) }, nil
	})
	if err == nil && in.Budget.Set && c.Budget() == nil && c.Permission == key.Full {
		err = store.Unfinished(s.Write(ctx, func(ctx context.Context) error { return s.spreadBudget(ctx, c, &after, budget) }))
	}
	return after, refusal.Instead(err, store.ErrTaken, ErrNameTaken)
}

// judgeUpdate returns what to write to a key, if c may make that change at the given time.
func (s *Service) judgeUpdate(c authority.Caller, before *key.Key, in Update, at time.Time) (*key.Patch, error) {
	beyond := c.Outranked
	if in.onlyDisables() {
		beyond = c.OutrankedToStop
	}
	switch err := authority.RefuseOutranked(beyond(before)); {
	case err != nil:
		return nil, err
	case !in.IfMatch.Allows(before.ETag()):
		return nil, refusal.ErrChanged
	case before.Revoked():
		return nil, errRevoked
	}
	p, err := in.patch(c, at)
	if err != nil {
		return nil, err
	}
	if err := setEnabled(c, p, before, in.Enabled); err != nil {
		return nil, err
	}
	if p.Budget.Set {
		if p.Budget.Value, err = judgeBudget(c, p.Budget.Value.Allowance, before.Budget, before.ID, at); err != nil {
			return nil, err
		}
	}
	after := p.Apply(*before)
	if before.ID == c.ID {
		if err := leaveOwnPowers(p, before, &after); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(authority.RefuseOutranked(beyond(&after)), refuseWidening(c, before, &after)); err != nil {
		return nil, err
	}
	if p.ExpiresAt.Set {
		if err := s.checkExpiry(before, &after); err != nil {
			return nil, err
		}
		if !after.ExpiresAt.Equal(before.ExpiresAt) {
			p.LifeMillis = key.To(key.Life(at, after.ExpiresAt))
		}
	}
	if in.onlyDisables() {
		return p, nil
	}
	return p, after.Validate()
}

// refuseWidening keeps a key that has the operator's metadata within the bounds that came with it.
func refuseWidening(c authority.Caller, before, after *key.Key) error {
	way := key.Widened(before, after)
	if way == "" || !c.LacksMetadataOf(before) {
		return nil
	}
	return &refusal.Error{Reason: refusal.Forbidden, Field: way, Detail: "that key has metadata that the caller lacks, so its " + way + " can only be narrowed"}
}

var errRevoked = refusal.New(KeyRevoked, "the key is revoked, which is final")

// setEnabled puts a change of "enabled" into p, in the cell that is c's to write.
func setEnabled(c authority.Caller, p *key.Patch, k *key.Key, enabled key.Field[bool]) error {
	switch {
	case !enabled.Set:
	case !c.IsMaster() && enabled.Value && k.Locked:
		return c.MustBeMaster("enable a key that a master key disabled")
	case !c.IsMaster():
		p.Disabled = key.To(!enabled.Value)
	case enabled.Value:
		p.Disabled, p.Locked = key.To(false), key.To(false)
	default:
		p.Locked = key.To(true)
	}
	return nil
}

// leaveOwnPowers refuses a key's change to what it may do itself, and takes out
// of p the powers that were sent unchanged. Were they written, a key could
// keep writing them, and so undo the demotion that one of its writes raced.
func leaveOwnPowers(p *key.Patch, before, after *key.Key) error {
	*p = key.Patch{Name: p.Name, DisplayName: p.DisplayName, CreatedBy: p.CreatedBy, ExternalRef: p.ExternalRef}
	if labelled := p.Apply(*before); len(audit.KeyChanges(&labelled, after)) == 0 {
		return nil
	}
	return cmp.Or(
		authority.RefuseOutranked(key.NewGrant(before, key.Policy{}).Outranked(after)),
		refusal.New(SelfLockout, "a key may change only its own names and references, not what it may do or until when: use another key"),
	)
}
