package transfer

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// destination is an account that keys are coming into.
type destination struct {
	missing, deleted, erased bool
	held                     int             // unrevoked keys, with those planned
	names                    map[string]bool // of those planned and, in a dry run, of those stored
}

var accountDeleted = conflict("account_id", "the account has been deleted, and its id stays taken")

// plan finds the keys that are here already, refuses those that cannot come
// in, and returns the rest.
func (in *keyImport) plan(ctx context.Context) (fresh []*incoming, _ error) {
	digests := make([]key.Digest, len(in.keys))
	for i, k := range in.keys {
		digests[i] = k.draft.Digest
	}
	stored, err := in.Store.KeysByDigest(ctx, digests)
	if err != nil {
		return nil, err
	}
	var absent []*incoming
	for i, k := range in.keys {
		if k.Stored = stored[i]; k.Stored == nil {
			absent = append(absent, k)
		}
	}
	if err := in.inheritStops(ctx, absent); err != nil {
		return nil, err
	}
	if err := in.readAccounts(ctx, absent, true); err != nil {
		return nil, err
	}
	first := map[key.Digest]*incoming{}
	for _, k := range absent {
		to, name, live := in.accounts[k.draft.AccountID], k.draft.UniqueName(), !k.draft.Revoked()
		switch k.twin = first[k.draft.Digest]; {
		case k.twin != nil:
		case to.deleted && (live || !in.restoring):
			*k.result = accountDeleted
		case to.missing && in.restoring && !in.dryRun:
			*k.result = conflict("account_id", "the account has not been restored")
		case name != "" && to.names[name]:
			*k.result = conflict("name", keys.ErrNameTaken.Error())
		case live && to.held >= in.Keys.MaxKeys && k.draft.Kind.ForCustomers():
			*k.result = conflict("account_id", fmt.Sprintf("an account is limited to %d unrevoked keys", in.Keys.MaxKeys))
		default:
			k.erased = to.erased
			if live {
				to.held++
			}
			to.names[name], first[k.draft.Digest], fresh = true, k, append(fresh, k)
		}
	}
	return fresh, nil
}

// inheritStops keeps a key stopped that came in before with the digest of its
// secret part taken for that of a whole key. An export has each form's own state.
func (in *keyImport) inheritStops(ctx context.Context, absent []*incoming) error {
	var (
		split   []*incoming
		digests []key.Digest
	)
	for _, k := range absent {
		if p := k.draft.Proof(); p != nil && p.Fast != "" && !k.draft.Revoked() {
			split, digests = append(split, k), append(digests, p.Fast)
		}
	}
	if in.restoring || len(split) == 0 {
		return nil
	}
	earlier, err := in.Store.KeysByDigest(ctx, digests)
	if err != nil {
		return err
	}
	for i, k := range split {
		was := earlier[i]
		if was == nil {
			continue
		}
		status := was.Status(in.Now())
		switch status {
		case key.StatusActive:
			k.draft.ExpiresAt = key.Sooner(k.draft.ExpiresAt, was.RetireAt)
			continue
		case key.StatusDisabled:
			k.draft.Locked = true
		case key.StatusExpired:
			k.draft.ExpiresAt = key.Sooner(k.draft.ExpiresAt, key.Sooner(was.ExpiresAt, was.RetireAt))
		default:
			k.draft.RevokedAt = revokedOnImport
		}
		k.result.Field, k.result.Detail = "status", string(status)+", like the key that is here under the same digest"
	}
	return nil
}

// readAccounts reads the account of each key once and, if asked, what it holds.
func (in *keyImport) readAccounts(ctx context.Context, keys []*incoming, contents bool) error {
	in.accounts = map[key.AccountID]*destination{}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(service.Writers)
	for _, k := range keys {
		id := k.draft.AccountID
		if in.accounts[id] != nil {
			continue
		}
		to := &destination{names: map[string]bool{}}
		in.accounts[id] = to
		// Only a write finds a name taken, so a dry run has to list them.
		names := in.dryRun && slices.ContainsFunc(keys, func(k *incoming) bool { return k.draft.AccountID == id && k.draft.Name != "" })
		group.Go(func() (err error) {
			if id != key.NoAccount {
				var a key.Account
				a, err = in.Store.Account(ctx, id)
				to.missing, to.deleted, to.erased = store.IsNotFound(err), a.Deleted(), a.Erased()
			}
			if err != nil || !contents {
				return refusal.Instead(err, store.ErrNotFound, nil)
			}
			if to.held, err = in.Store.CountKeys(ctx, id); err != nil || !names {
				return err
			}
			return paging.EachPageOfKeys(func(after key.ID) ([]key.Key, error) { return in.Store.AccountKeys(ctx, id, after, paging.MaxSize) }, func(keys []key.Key) error {
				for i := range keys {
					to.names[keys[i].UniqueName()] = true
				}
				return nil
			})
		})
	}
	return group.Wait()
}

func (in *keyImport) createAccounts(ctx context.Context, fresh []*incoming) error {
	var items []*Item[key.Account]
	for _, k := range fresh {
		id := k.draft.AccountID
		if to := in.accounts[id]; to.missing {
			to.missing = false
			items = append(items, accountItem(in.caller, key.Account{ID: id}))
		}
	}
	return in.Store.ImportAccounts(ctx, items)
}

// accountItem dates the account at its arrival, unless it has earlier times of its own.
func accountItem(c authority.Caller, draft key.Account) *Item[key.Account] {
	return newItem(c, string(draft.ID), MarkOf(draft), func(at time.Time, e *audit.Event) *key.Account {
		a := draft
		a.CreatedAt, a.UpdatedAt = key.Sooner(a.CreatedAt, key.Millis(at)), key.Sooner(a.UpdatedAt, at)
		e.Type, e.AccountID, e.Changes = audit.AccountCreated, a.ID, audit.AccountChanges(nil, &a)
		if a.Deleted() {
			e.Type, e.Changes = audit.AccountDeleted, nil
		}
		return &a
	})
}
