package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// keyImport brings in the keys of one import or restore.
type keyImport struct {
	*Service
	caller    authority.Caller
	dryRun    bool
	restoring bool // the keys come from an export, and their accounts before them

	keys     []*incoming
	accounts map[key.AccountID]*destination
	revoking map[key.ID]*key.Key
}

// incoming is one valid record.
type incoming struct {
	*Item[key.Key]
	draft  *key.Key
	result *Result
	twin   *incoming // an earlier record with the same digest
	erased bool      // its account is, so it comes in without its names
}

func (in *keyImport) add(draft *key.Key, result *Result, mark Mark, build func(at time.Time) *key.Key) {
	record := &incoming{draft: draft, result: result}
	record.Item = newItem(in.caller, string(draft.Digest), mark, func(at time.Time, e *audit.Event) *key.Key {
		k := build(at)
		if record.erased {
			k.Erase()
		}
		e.Type, e.AccountID, e.KeyID, e.Changes = audit.KeyCreated, k.AccountID, k.ID, audit.KeyChanges(nil, k)
		e.Changes["source"] = audit.Change{From: []byte("null"), To: fmt.Appendf(nil, "%q", k.Source)}
		return k
	})
	in.keys = append(in.keys, record)
}

func (in *keyImport) run(ctx context.Context) error {
	if len(in.keys) == 0 {
		return nil
	}
	// Of two records for one key, the one that revokes it is written.
	slices.SortStableFunc(in.keys, func(a, b *incoming) int { return b.draft.RevokedAt.Compare(a.draft.RevokedAt) })
	fresh, err := in.plan(ctx)
	if err != nil {
		return err
	}
	if in.dryRun {
		for _, k := range fresh {
			k.Stored, _ = k.Make(in.Now())
			k.Stored.ID, k.Created = key.ID{}, true
		}
		in.conclude()
		return nil
	}
	if err := in.pinAlgorithms(ctx, fresh); err != nil {
		return err
	}
	if err := in.createAccounts(ctx, fresh); err != nil {
		return err
	}
	items := make([]*Item[key.Key], len(fresh))
	for i, k := range fresh {
		items[i] = k.Item
	}
	// What was written before a failure is seen through like the rest.
	err = in.Store.ImportKeys(ctx, items)
	in.conclude()
	return errors.Join(err, store.Unfinished(in.confirmAll(ctx, fresh)), store.Unfinished(in.announce(ctx)))
}

// pinAlgorithms has every node look for foreign keys before the first is written,
// so that none goes on calling them malformed if this call is cut short.
func (in *keyImport) pinAlgorithms(ctx context.Context, fresh []*incoming) error {
	pinned := false
	for _, a := range key.ForeignAlgorithms {
		if slices.ContainsFunc(fresh, func(k *incoming) bool { return k.draft.Source == key.External && k.draft.Hashes[a] == k.draft.Digest }) {
			if _, err := in.Store.SetConstant(ctx, store.ImportConstant(a), "yes"); err != nil {
				return err
			}
			pinned = true
		}
	}
	formats := map[key.Format]bool{}
	for _, k := range fresh {
		if p := k.draft.Proof(); p != nil && !formats[p.Format] {
			if err := store.PinFormat(ctx, in.Store, p.Format); err != nil {
				return err
			}
			pinned, formats[p.Format] = true, true
		}
	}
	if !pinned {
		return nil
	}
	defer in.Cache.Drop(store.Imported)
	return in.Store.Publish(ctx, store.Imported)
}

// conclude gives a result to each record that plan did not refuse.
func (in *keyImport) conclude() {
	in.revoking = map[key.ID]*key.Key{}
	for _, k := range in.keys {
		stored := cmp.Or(k.twin, k).Stored
		switch {
		case k.result.Outcome != "":
		case k.Created:
			k.result.Outcome, k.result.KeyID = Created, stored.ID
		case stored == nil && k.twin != nil:
			*k.result = conflict("digest", "another record with this digest was refused")
		case stored == nil && k.draft.UniqueName() == "":
			*k.result = conflict("id", "another key has that id")
		case stored == nil:
			*k.result = conflict("name", keys.ErrNameTaken.Error())
		case stored.AccountID != k.draft.AccountID:
			*k.result = conflict("digest", "the key is here already, and is not this account's")
		case !stored.Proof().SameKey(k.draft.Proof()):
			*k.result = conflict("lookup", "a key with this lookup part is here already, with another digest, as "+stored.ID.String())
		case !k.draft.Revoked() || stored.Revoked():
			*k.result = Result{Outcome: Exists, KeyID: stored.ID}
			stopped := k.draft.Status(in.Now()) != key.StatusActive || k.draft.Rotated() && !stored.Rotated()
			if in.restoring && stopped && stored.Status(in.Now()) == key.StatusActive {
				k.result.Detail = "the key stays active as " + stored.ID.String() + ", though the export has it disabled, expired or rotated"
			}
		case stored.ID == in.caller.ID:
			*k.result = conflict("revoked_at", "a key may not revoke itself: use another key")
		default:
			*k.result = Result{Outcome: Exists, KeyID: stored.ID, Detail: "revoked, as the record says"}
			in.revoking[stored.ID] = stored
		}
	}
}

// confirmAll is confirm for the keys that were written, with one read for each account.
func (in *keyImport) confirmAll(ctx context.Context, fresh []*incoming) error {
	fresh = slices.DeleteFunc(fresh, func(k *incoming) bool { return !k.Created || k.Stored.Revoked() })
	if err := in.readAccounts(ctx, fresh, false); err != nil {
		return err
	}
	var first error // which must not spare the keys after it
	for _, k := range fresh {
		if k.draft.AccountID == key.NoAccount {
			first = cmp.Or(first, in.Keys.Confirm(ctx, in.caller, *k.Stored, nil))
		} else if in.accounts[k.draft.AccountID].deleted {
			*k.result, in.revoking[k.Stored.ID] = accountDeleted, k.Stored
		}
	}
	return first
}

// announce makes the revocations, and has every node forget the keys that it
// found absent. It does so even if nothing was new, since an earlier call may
// have ended before this point. The waits overlap.
func (in *keyImport) announce(ctx context.Context) error {
	var group errgroup.Group
	slots := make(chan struct{}, service.Writers)
	for id, k := range in.revoking {
		slots <- struct{}{}
		group.Go(func() error {
			release := sync.OnceFunc(func() { <-slots })
			defer release()
			return in.Cache.Commit(ctx, store.Change{KeyID: id}, func() error {
				defer release()
				return in.Keys.WriteRevocation(ctx, in.caller.Actor(), k)
			})
		})
	}
	group.Go(func() error {
		return in.Cache.Commit(ctx, store.Imported, func() error { return in.Store.Publish(ctx, store.Imported) })
	})
	return group.Wait()
}
