package keys_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func update(f featuretest.Fixture, c authority.Caller, k keys.Issued, p key.Patch) error {
	_, err := f.Keys.Update(f.Context(), c, k.ID, patch(p))
	return err
}

// oneIsRefused makes two calls at once.
func oneIsRefused(f featuretest.Fixture, reason refusal.Reason, calls ...func() error) {
	f.Helper()
	var errs [2]error
	storetest.Together(2, func(i int) { errs[i] = calls[i]() })
	if errs[0] != nil && errs[1] != nil {
		f.Errorf("both failed: %v", errs)
	}
	f.Refused(errors.Join(errs[:]...), reason)
}

func changesTakeTurns(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	all := key.Patch{Permission: key.To(key.Full), Scopes: key.To([]string{"*"})}
	a := f.As(f.Issue(keys.Settings{Patch: all, ExpiresIn: time.Hour}))
	b := f.As(f.Issue(keys.Settings{Patch: key.Patch{Permission: key.To(key.Management)}}))
	for range 15 {
		k := f.Issue(keys.Settings{Patch: key.Patch{Permission: key.To(key.None)}, ExpiresIn: time.Minute})
		oneIsRefused(f, refusal.Forbidden,
			func() error { return update(f, a, k, all) },
			func() error { return update(f, b, k, key.Patch{ExpiresAt: key.To(time.Time{})}) })
		if g := f.As(k); g.Permission == key.Full && g.ExpiresAt().IsZero() {
			t.Fatal("the key is stronger than either caller")
		}
	}
}

func aRenameRacesAMove(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	for i := range 10 {
		name := key.To(fmt.Sprint("taken-", i))
		f.Issue(keys.Settings{Patch: key.Patch{Name: name, Resource: key.To(resource)}})
		k := f.Issue(keys.Settings{Patch: key.Patch{Name: key.To(fmt.Sprint("free-", i))}})
		oneIsRefused(f, keys.NameTaken,
			func() error { return update(f, f.Master, k, key.Patch{Name: name}) },
			func() error { return update(f, f.Master, k, key.Patch{Resource: key.To(resource)}) })
	}
}

const enterprise key.Metadata = `{"plan":"enterprise"}`

func theOperatorsMetadata(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	wide := key.Patch{Scopes: key.To([]string{"*"})}
	for _, c := range []authority.Caller{f.As(f.Issue(keys.Settings{Patch: wide})), f.Visitor("ann", key.Full)} {
		trial := f.Issue(keys.Settings{ExpiresIn: 14 * day, Patch: key.Patch{
			Permission: key.To(key.Billing), Metadata: key.To(enterprise), Scopes: key.To([]string{"a:*"}),
			AllowedIPs: key.To(networks[:1]), Operations: key.To([]key.Operation{"* /a/*", "GET /b/{id}"}),
		}})
		for _, p := range []key.Patch{
			{ExpiresAt: key.To(time.Time{})}, {ExpiresAt: key.To(trial.ExpiresAt.Add(time.Millisecond))},
			{AllowedIPs: key.To([]netip.Prefix{})}, {AllowedIPs: key.To(networks)},
			{Permission: key.To(key.Full)}, {Permission: key.To(key.Management)}, wide,
			{Operations: key.To([]key.Operation{})}, {Operations: key.To([]key.Operation{"GET /b/*"})}, {Operations: key.To([]key.Operation{"* /b/7"})},
		} {
			f.Refused(update(f, c, trial, p), refusal.Forbidden)
		}
		sooner := trial.ExpiresAt.Add(-day)
		f.Must(update(f, c, trial, key.Patch{
			DisplayName: key.To("mine"), Permission: key.To(key.None), Scopes: key.To([]string{"a:b"}), AllowedIPs: key.To(networks[1:2]),
			Operations: key.To([]key.Operation{"GET /a/x/*", "GET /b/7", "GET /b/{other}"}), ExpiresAt: key.To(sooner),
		}))

		f.Wait(10 * day)
		_, err := f.Keys.Rotate(f.Context(), c, trial.ID, keys.Rotation{ExpiresIn: 4 * day})
		f.Refused(err, refusal.Forbidden)
		next := rotate(f, c, trial, 0)
		f.Same("the successor's expiry", next.ExpiresAt, sooner)

		f.Wait(4 * day)
		_, err = f.Keys.Rotate(f.Context(), c, next.ID, keys.Rotation{})
		f.Refused(err, refusal.Forbidden)
		f.Refused(update(f, c, next, key.Patch{ExpiresAt: key.To(f.Now().Add(day))}), refusal.Forbidden)
		livesFor(f, rotate(f, f.Master, next, 0), 13*day)
	}
}

func createdByFollows(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	ann := f.Visitor("ann", key.Full)
	made, err := f.TryIssue(ann, keys.Settings{})
	f.Must(err)
	child, err := f.TryIssue(f.As(made), keys.Settings{})
	f.Must(err)
	f.Same("parents", []key.ID{made.ParentID, child.ParentID, f.Issue(keys.Settings{}).ParentID}, []key.ID{{}, made.ID, {}})
	operators := keys.Settings{Patch: key.Patch{CreatedBy: key.To("ops")}}
	for i, k := range []keys.Issued{
		made, child, rotate(f, f.Master, child, 0), rotate(f, ann, f.Issue(operators), 0), rotate(f, f.As(made), f.Issue(operators), 0),
	} {
		f.Same(fmt.Sprint("created_by of key ", i), f.Read(k.ID).CreatedBy, "ann")
	}
}

func idleChangesLeaveNoEvent(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	c, k := f.As(f.Issue(keys.Settings{})), f.Issue(keys.Settings{})
	// The master's disable is a change, since the account cannot undo it.
	for _, c := range []authority.Caller{c, c, c, f.Master, f.Master} {
		_, err := f.Keys.Update(f.Context(), c, k.ID, keys.Update{Enabled: key.To(false)})
		f.Must(err)
	}
	f.Must(update(f, c, k, key.Patch{Permission: key.To(key.Full)}))
	_, err := f.Accounts.Update(f.Context(), f.Master, f.Account, &key.AccountPatch{Suspended: key.To(false)})
	f.Must(err)
	events, err := s.Events(f.Context(), f.Account, key.ID{}, 20)
	f.Must(err)
	updates := slices.DeleteFunc(events, func(e audit.Event) bool { return e.Type != audit.KeyUpdated && e.Type != audit.AccountUpdated })
	f.Same("events", len(updates), 2)
}

// overtaken lets another call go first, once, after an update has been judged.
type overtaken struct {
	database.Store
	rival func()
}

func (s *overtaken) UpdateKeyInTurn(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	if rival := s.rival; rival != nil {
		s.rival = nil
		rival()
	}
	return s.Store.UpdateKeyInTurn(ctx, k, p, e)
}

func aCallerStoppedInTheQueue(t *testing.T, s database.Store) {
	slow := &overtaken{Store: s}
	f := featuretest.New(t, slow, feature.Config{})
	caller, k := f.Issue(keys.Settings{}), f.Issue(keys.Settings{Patch: key.Patch{Permission: key.To(key.None)}})
	slow.rival = func() {
		f.Must(update(f, f.Master, k, key.Patch{DisplayName: key.To("first")}))
		f.Revoke(caller.Key, f.Now())
	}
	f.Refused(update(f, f.As(caller), k, key.Patch{Permission: key.To(key.Full)}), refusal.Forbidden)
	f.Same("permission", f.As(k).Permission, key.None)

	// A disable that found nothing to do is recorded after all if an enable comes first.
	setEnabled := func(enabled bool) {
		_, err := f.Keys.Update(f.Context(), f.Master, k.ID, keys.Update{Enabled: key.To(enabled)})
		f.Must(err)
	}
	setEnabled(false)
	slow.rival = func() { setEnabled(true) }
	setEnabled(false)
	last, err := s.Events(f.Context(), f.Account, key.ID{}, 1)
	f.Must(err)
	f.Same("the rival ran, and the last event", []any{slow.rival == nil, string(last[0].Changes["enabled"].To)}, []any{true, "false"})
}
