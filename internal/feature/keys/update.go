package keys

import (
	"cmp"
	"context"
	"reflect"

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
}

// onlyDisables reports whether the update stops the key and does nothing else.
func (in *Update) onlyDisables() bool {
	return in.Enabled == key.To(false) && reflect.ValueOf(in.Settings).IsZero()
}

// Update changes the fields that in sets.
func (s *Service) Update(ctx context.Context, c authority.Caller, id key.ID, in Update) (key.Key, error) {
	admit, beyond := s.Auth.Admit, c.Outranked
	if in.onlyDisables() {
		admit, beyond = s.Auth.AdmitAlone, c.OutrankedToStop
	}
	if err := admit(c, key.Management); err != nil {
		return key.Key{}, err
	}
	before, err := s.Auth.Key(ctx, c, authority.KeyRef{ID: id})
	if err != nil {
		return key.Key{}, err
	}
	if err := authority.RefuseOutranked(beyond(&before)); err != nil {
		return key.Key{}, err
	}
	if before.Revoked() {
		return key.Key{}, errRevoked
	}
	e := s.NewEvent(c.Actor(), audit.KeyUpdated, before.AccountID, before.UpdatedAt)
	p, err := in.patch(c, e.At)
	if err != nil {
		return key.Key{}, err
	}
	if err := setEnabled(c, p, &before, in.Enabled); err != nil {
		return key.Key{}, err
	}
	after := p.Apply(before)
	if id == c.ID {
		if err := leaveOwnPowers(p, &before, &after); err != nil {
			return key.Key{}, err
		}
	}
	if err := authority.RefuseOutranked(beyond(&after)); err != nil {
		return key.Key{}, err
	}
	if p.ExpiresAt.Set {
		if err := s.checkExpiry(&before, &after); err != nil {
			return key.Key{}, err
		}
	}
	if !in.onlyDisables() {
		if err := after.Validate(); err != nil {
			return key.Key{}, err
		}
	}
	e.KeyID, e.Changes, after.UpdatedAt = id, audit.KeyChanges(&before, &after), e.At
	err = s.Commit(ctx, store.Change{KeyID: id}, func(ctx context.Context) error { return s.Store.UpdateKey(ctx, &before, p, e) })
	return after, refusal.Instead(err, store.ErrTaken, ErrNameTaken)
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
