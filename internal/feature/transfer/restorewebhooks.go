package transfer

import (
	"context"
	"errors"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

func (r *restore) restoreWebhooks(ctx context.Context) (err error) {
	for _, w := range r.webhooks {
		if *w.result, err = r.restoreWebhook(ctx, *w.record); err != nil {
			return err
		}
	}
	return nil
}

// restoreWebhook records the owner last. That record outlives a deletion, and
// so tells a webhook that is done with from one whose restoring was cut short.
func (r *restore) restoreWebhook(ctx context.Context, w webhook.Webhook) (Result, error) {
	if _, err := r.Store.WebhookOwner(ctx, w.ID); !store.IsNotFound(err) {
		return Result{Outcome: Exists}, err
	}
	if _, err := r.Ring.Open(w.ID, w.Sealed); err != nil && !w.Ended() {
		remedy := "add the exporting server's encryption key to --encryption-keys and import again, or create it anew"
		if len(w.Sealed) == 0 {
			remedy = "the exporting server had no encryption key to seal it with, so create it anew"
		}
		return invalid(key.Invalid("", "webhook %s of account %s is not restored, for want of its signing secret: %s", w.ID, w.AccountID, remedy)), nil
	}
	gone := func() (bool, error) {
		if w.AccountID == key.NoAccount {
			return false, nil
		}
		a, err := r.Store.Account(ctx, w.AccountID)
		return a.Deleted() || store.IsNotFound(err) && !r.dryRun, refusal.Instead(err, store.ErrNotFound, nil)
	}
	refused := conflict("account_id", "the account has been deleted, or has not been restored")
	if gone, err := gone(); gone || err != nil {
		return refused, err
	}
	if r.dryRun {
		return Result{Outcome: Created}, nil
	}
	w.RestoredAt = key.Millis(r.Now())
	err := webhook.Edit(ctx, r.Store, w.AccountID, func(set *webhook.Set) error { return webhook.Add(set, w) })
	if full, ok := errors.AsType[*refusal.Error](err); ok {
		return conflict("", full.Detail), nil
	}
	if err == nil {
		err = r.Store.AddWebhookOwner(ctx, w.ID, w.Event(audit.WebhookCreated, r.caller.Actor(), w.RestoredAt))
	}
	if err != nil {
		return Result{}, err
	}
	// As in subscribe, a racing deletion of the account may have missed it.
	if gone, err := gone(); !gone {
		return Result{Outcome: Created}, store.Unfinished(err)
	}
	return refused, r.Webhooks.RemoveAll(ctx, w.AccountID)
}
