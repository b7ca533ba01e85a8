package webhook

import (
	"cmp"
	"context"
	"encoding/base64"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Store is what webhooks need of a database.
type Store interface {
	Webhooks
	Outbox
	store.Accounts
	store.Keys
	store.Events
}

// Service manages webhooks.
type Service struct {
	service.Base
	Store Store
	Ring  seal.Ring
}

// WebhookLimit is a reason for which a call is refused.
const WebhookLimit refusal.Reason = "webhook_limit"

// MaxWebhooks is how many webhooks one account, or the deployment, may have.
const MaxWebhooks = 20

// MaxEventFilters is how many entries the Events of a webhook may have.
const MaxEventFilters = 32

var errNoWebhook = refusal.New(refusal.NotFound, "there is no such webhook")

// Subscription describes a subscription. No Events is all of them.
type Subscription struct {
	URL    string
	Events []string
}

// Subscribed is a new webhook with its signing secret, which is not shown again.
type Subscribed struct {
	Webhook
	Secret key.Secret
}

// Create subscribes to one account's events.
func (s *Service) Create(ctx context.Context, c authority.Caller, account key.AccountID, in Subscription) (Subscribed, error) {
	if _, err := s.Auth.Account(ctx, c, key.Management, account); err != nil {
		return Subscribed{}, err
	}
	return s.subscribe(ctx, c, account, in)
}

// CreateGlobal subscribes to the events of every account and of none.
func (s *Service) CreateGlobal(ctx context.Context, c authority.Caller, in Subscription) (Subscribed, error) {
	if err := c.MustBeMaster("subscribe to every account's events"); err != nil {
		return Subscribed{}, err
	}
	return s.subscribe(ctx, c, key.NoAccount, in)
}

func (s *Service) subscribe(ctx context.Context, c authority.Caller, account key.AccountID, in Subscription) (Subscribed, error) {
	if in.URL == "" {
		return Subscribed{}, key.Invalid("url", "is required")
	}
	if len(in.Events) > MaxEventFilters {
		return Subscribed{}, key.Invalid("events", "is limited to %d entries", MaxEventFilters)
	}
	if len(in.Events) == 0 {
		in.Events = []string{"*"}
	}
	now, random := s.Now(), make([]byte, 32)
	_, _ = c.Seed.Random().Read(random)
	secret := key.Secret("whsec_" + base64.StdEncoding.EncodeToString(random))
	// A webhook hears the events that sort after its id, which its own creation does not.
	w := Webhook{ID: c.Seed.IDAt(now.Add(time.Microsecond)), AccountID: account, URL: in.URL, Events: in.Events, Creator: c.Actor().KeyID}
	w.Credits = c.Reader().Credits
	if s.Ring.Empty() {
		w.Plain = []byte(secret)
	} else {
		w.Sealed = s.Ring.Seal(w.ID, secret)
	}
	// The wait lets the clocks of other nodes pass the id, so that the webhook
	// hears what they do next.
	err := s.Commit(ctx, store.Change{KeyID: w.ID}, func(ctx context.Context) error {
		// The event goes first: no crash can then leave a webhook that the trail does not show.
		recorded := false
		err := Edit(ctx, s.Store, account, func(set *Set) error {
			// An earlier try of the call may have added it, with the same secret.
			if i := slices.IndexFunc(set.Webhooks, func(w Webhook) bool { return c.Seed.Made(w.ID) }); i >= 0 {
				w = set.Webhooks[i]
				return nil
			}
			if err := Add(set, w); err != nil || recorded {
				return err
			}
			recorded = true
			return s.Store.AddWebhookOwner(ctx, w.ID, w.Event(audit.WebhookCreated, c.Actor(), now))
		})
		if err != nil {
			return err
		}
		return s.confirm(ctx, &w)
	})
	return Subscribed{w, secret}, err
}

// confirm removes a webhook that has just been written if, meanwhile, its account
// was deleted or its maker revoked. A deletion and a cascade write first and list
// the webhooks second, so none slips between the two.
func (s *Service) confirm(ctx context.Context, w *Webhook) error {
	if w.AccountID != key.NoAccount {
		switch a, err := s.Store.Account(ctx, w.AccountID); {
		case err != nil:
			return store.Unfinished(err)
		case a.Deleted():
			return cmp.Or(s.RemoveAll(ctx, w.AccountID), authority.ErrNoAccount)
		}
	}
	if maker, err := s.Store.Key(ctx, w.Creator); err != nil || !maker.Revoked() {
		return store.Unfinished(err)
	}
	if err := s.remove(ctx, audit.System, w.AccountID, w.ID); err != nil {
		return store.Unfinished(err)
	}
	return refusal.New(refusal.Forbidden, "the calling key was revoked during the call")
}

// Add makes room, if need be, by dropping the oldest webhook that has ended.
func Add(set *Set, w Webhook) error {
	if set.Find(w.ID) != nil {
		return nil
	}
	if len(set.Webhooks) >= MaxWebhooks {
		ended := slices.IndexFunc(set.Webhooks, func(w Webhook) bool { return w.Ended() })
		if ended < 0 {
			return refusal.New(WebhookLimit, "there are %d webhooks already, which is the limit: delete one", MaxWebhooks)
		}
		set.Webhooks = slices.Delete(set.Webhooks, ended, ended+1)
	}
	set.Webhooks = append(set.Webhooks, w)
	slices.SortFunc(set.Webhooks, func(a, b Webhook) int { return a.ID.Compare(b.ID) })
	return nil
}

func (s *Service) RemoveAll(ctx context.Context, account key.AccountID) error {
	return Edit(ctx, s.Store, account, func(set *Set) error {
		set.Webhooks = nil
		return nil
	})
}

// webhookOwner admits the caller and finds the account, which it may see, that
// a webhook was made in.
func (s *Service) webhookOwner(ctx context.Context, c authority.Caller, admit func(authority.Caller, key.Permission) error, id key.ID) (key.AccountID, error) {
	if err := admit(c, key.Management); err != nil {
		return "", err
	}
	account, err := s.Store.WebhookOwner(ctx, id)
	if store.IsNotFound(err) || err == nil && !c.Sees(account) {
		return "", errNoWebhook
	}
	return account, err
}

// Delete ends a subscription, and drops what it has yet to be sent.
// Repeating it adds no event.
func (s *Service) Delete(ctx context.Context, c authority.Caller, id key.ID) error {
	account, err := s.webhookOwner(ctx, c, s.Auth.AdmitAlone, id)
	if err != nil {
		return err
	}
	return s.Write(ctx, func(ctx context.Context) error { return s.remove(ctx, c.Actor(), account, id) })
}

func (s *Service) remove(ctx context.Context, actor audit.Actor, account key.AccountID, id key.ID) error {
	recorded := false
	return Edit(ctx, s.Store, account, func(set *Set) error {
		if w := set.Find(id); w != nil && !recorded {
			recorded = true
			if err := s.Store.AddEvent(ctx, w.Event(audit.WebhookDeleted, actor, s.Now())); err != nil {
				return err
			}
		}
		set.Webhooks = slices.DeleteFunc(set.Webhooks, func(w Webhook) bool { return w.ID == id })
		return nil
	})
}
