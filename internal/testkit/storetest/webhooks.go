package storetest

import (
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

const week = 7 * 24 * time.Hour

// pointers reads the account's pointers within two minutes of at, in small pages.
func (f Fixture) pointers(at time.Time) (mine []webhook.Pointer) {
	f.Helper()
	const limit = 50
	for after := key.IDAt(at.Add(-2 * time.Minute)); ; {
		page, err := f.Store.Pointers(f.Context(), after, key.IDAt(at.Add(2*time.Minute)), limit)
		f.Must(err)
		for _, p := range page {
			if after = p.EventID; p.AccountID == f.Account {
				mine = append(mine, p)
			}
		}
		if len(page) < limit {
			return mine
		}
	}
}

func eventsLeavePointers(f Fixture) {
	now := key.Millis(time.Now())
	first, second := now.Add(3*week), now.Add(1000*week)
	k := f.Add(key.Settings{ExpiresAt: first})
	f.Must(f.Update(k, key.Patch{ExpiresAt: key.To(second)}, time.Now()))
	f.Revoke(*f.Add(key.Settings{ExpiresAt: now.Add(week - time.Second)}), time.Now())

	events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 100)
	f.Must(err)
	f.Same("events", len(events), 5)
	var want []webhook.Pointer
	for _, e := range slices.Backward(events) {
		want = append(want, webhook.PointerTo(&e))
		got, err := f.Store.Event(f.Context(), f.Account, e.ID)
		f.Must(err)
		f.Same("the event by its id", got, e)
	}
	f.Same("pointers", f.pointers(now), want)
	for _, expires := range []time.Time{first, second} {
		notice, _ := webhook.Foresee(k, expires, now)
		f.Same("foreseen", f.pointers(expires.Add(-week)), []webhook.Pointer{notice})
	}
	_, err = f.Store.Event(f.Context(), key.NoAccount, events[0].ID)
	f.Same("the event in another account", err, store.ErrNotFound)
}

func racingWebhookEdits(f Fixture) {
	listed := func() (n int) {
		f.Must(webhook.EachSet(f.Context(), f.Store, func(set *webhook.Set) error {
			if set.AccountID == f.Account {
				n += 1 + len(set.Webhooks)
			}
			return nil
		}))
		return n
	}
	const writers = 8
	Together(writers, func(int) {
		w := webhook.Webhook{ID: key.NewID(time.Now()), AccountID: f.Account, Sealed: []byte{0, 0xff}}
		f.Must(f.Store.AddWebhookOwner(f.Context(), w.ID, w.Event(audit.WebhookCreated, system, time.Now())))
		f.Must(webhook.Edit(f.Context(), f.Store, f.Account, func(set *webhook.Set) error {
			if set.Find(w.ID) == nil {
				set.Webhooks = append(set.Webhooks, w)
			}
			return nil
		}))
		owner, err := f.Store.WebhookOwner(f.Context(), w.ID)
		f.Must(err)
		set, err := f.Store.Webhooks(f.Context(), owner)
		f.Must(err)
		f.Same("the webhook", set.Find(w.ID), &w)
	})
	f.Same("the set and its webhooks", listed(), 1+writers)
	some, err := f.Store.AnyWebhooks(f.Context())
	f.Must(err)
	f.Same("there are webhooks", some, true)
	f.Must(webhook.Edit(f.Context(), f.Store, f.Account, func(set *webhook.Set) error {
		set.Webhooks = nil
		return nil
	}))
	f.Same("listed once empty", listed(), 0)
}

func deliveriesPageAcrossDays(f Fixture) {
	now := key.Millis(time.Now())
	hook := key.NewID(now)
	var all []webhook.Delivery
	for i := range 6 {
		at := now.Add(time.Duration(i-6) * 15 * time.Hour)
		first := webhook.Delivery{Pointer: webhook.PointerTo(f.Event(audit.KeyCreated, time.Time{}, at)), Status: webhook.Pending, UpdatedAt: at}
		done := first
		done.Status, done.UpdatedAt = webhook.Delivered, now
		f.Must(f.Store.PutDelivery(f.Context(), hook, &done))
		f.Must(f.Store.PutDelivery(f.Context(), hook, &first))
		got, err := f.Store.Delivery(f.Context(), hook, first.EventID)
		f.Must(err)
		f.Same("after a late write", got, done)
		all = append(all, done)
	}
	read := func(newestFirst bool, limit int) []webhook.Delivery {
		got, err := f.Store.Deliveries(f.Context(), hook, webhook.Span{After: all[0].EventID, Before: all[5].EventID, NewestFirst: newestFirst}, limit)
		f.Must(err)
		return got
	}
	f.Same("oldest first", read(false, 9), all[1:5])
	f.Same("the oldest two", read(false, 2), all[1:3])
	f.Same("newest first", read(true, 9), []webhook.Delivery{all[4], all[3], all[2], all[1]})
	f.Same("the newest one", read(true, 1), all[4:5])
}

func oneSenderWins(f Fixture) {
	for version := range int64(2) {
		won := make([]*webhook.SenderLease, 4)
		Together(len(won), func(i int) {
			l := &webhook.SenderLease{Version: version + 1, Holder: key.NewID(time.Now()), Cursors: []key.ID{key.IDAt(time.Now())}}
			// A contended transaction may time out, which wins nothing.
			if swapped, _ := f.Store.SwapSenderLease(f.Context(), l); swapped {
				won[i] = l
			}
		})
		stored, err := f.Store.SenderLease(f.Context())
		f.Must(err)
		f.Same("version", stored.Version, version+1)
		for _, l := range won {
			if l != nil {
				f.Same("the winner's lease", *l, stored)
			}
		}
	}
	for _, want := range []bool{true, false} {
		swapped, err := f.Store.SwapSenderLease(f.Context(), &webhook.SenderLease{Version: 3, Holder: key.NewID(time.Now())})
		f.Must(err)
		f.Same("an uncontended swap, and its repetition", swapped, want)
	}
}
