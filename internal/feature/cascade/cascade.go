// Package cascade finds what hangs on a key, and revokes it with the key, so
// that stopping a leak stops all that was made with it.
package cascade

import (
	"context"
	"slices"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Store is what a cascade needs of a database.
type Store interface {
	store.Keys
	store.Events
	store.Publisher
	webhook.Webhooks
}

// Service finds and revokes what hangs on a key.
type Service struct {
	service.Base
	Store Store
	Keys  *keys.Service
}

// Dependents is what hangs on a key and has not been ended.
type Dependents struct {
	Keys     []key.Key // parents first
	Webhooks []webhook.Webhook
}

// Dependents lists the keys that Revoke would reach, and the webhooks that they or the key made.
func (s *Service) Dependents(ctx context.Context, c authority.Caller, id key.ID) (d Dependents, _ error) {
	root, err := s.Keys.Get(ctx, c, authority.KeyRef{ID: id})
	if err != nil {
		return d, err
	}
	generations, err := s.family(&root).generations(ctx)
	if err != nil {
		return d, err
	}
	all := slices.Concat(generations...)
	for _, k := range all {
		if k.ID != id && !k.Revoked() {
			d.Keys = append(d.Keys, *k)
		}
	}
	d.Webhooks, err = s.webhooksOf(ctx, root.AccountID, all)
	return d, err
}

// Outcome is what a cascade did beyond its first key.
type Outcome struct {
	Revoked  []key.ID
	Spared   []Spared
	Webhooks []webhook.Webhook // which the keys made, and which are left as they are
}

// Spared is a key that the caller may not stop.
type Spared struct {
	ID     key.ID
	Reason refusal.Reason
}

// Revoke revokes a key and then its family, parents first, until it finds no
// more. A key that is being made meanwhile is either found by the next look, or
// its creator finds itself revoked; see keys.Service.Confirm.
func (s *Service) Revoke(ctx context.Context, c authority.Caller, ref authority.KeyRef) (root key.Key, out Outcome, err error) {
	if root, err = s.Keys.Revoke(ctx, c, ref); err != nil {
		return root, out, err
	}
	change := store.Change{AccountID: root.AccountID}
	err = s.Commit(ctx, change, func(ctx context.Context) error {
		f, met := s.family(&root), map[key.ID]bool{root.ID: true}
		for {
			generations, err := f.generations(ctx)
			before := len(out.Revoked)
			for i := 0; err == nil && i < len(generations); i++ {
				ids := out.choose(c, generations[i], met)
				err = s.Keys.RevokeEach(ctx, c.Actor(), ids)
				out.Revoked = append(out.Revoked, ids...)
			}
			if err != nil {
				return err
			}
			if len(out.Revoked) > before {
				continue
			}
			if out.Webhooks, err = s.webhooksOf(ctx, root.AccountID, slices.Concat(generations...)); err != nil {
				return err
			}
			// For the keys that an earlier try revoked without an answer.
			return s.Store.Publish(ctx, change)
		}
	})
	return root, out, store.Unfinished(err)
}

// choose returns the keys that c is to revoke among those that it has not met, and notes the others.
func (out *Outcome) choose(c authority.Caller, among []*key.Key, met map[key.ID]bool) (ids []key.ID) {
	for _, k := range among {
		switch {
		case met[k.ID] || k.Revoked():
		case k.ID == c.ID:
			out.Spared = append(out.Spared, Spared{k.ID, keys.SelfLockout})
		case c.OutrankedToStop(k) != "":
			out.Spared = append(out.Spared, Spared{k.ID, refusal.Forbidden})
		default:
			ids = append(ids, k.ID)
		}
		met[k.ID] = true
	}
	return ids
}

func (s *Service) family(root *key.Key) *family {
	return &family{store: s.Store, root: root, makers: map[key.ID]key.ID{}}
}

func (s *Service) webhooksOf(ctx context.Context, account key.AccountID, makers []*key.Key) ([]webhook.Webhook, error) {
	set, err := s.Store.Webhooks(ctx, account)
	return slices.DeleteFunc(set.Webhooks, func(w webhook.Webhook) bool {
		return w.Ended() || !slices.ContainsFunc(makers, func(k *key.Key) bool { return k.ID == w.Creator })
	}), err
}
