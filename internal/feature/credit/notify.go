package credit

import (
	"cmp"
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// lookPause is how long credits that are known to be low, or gone, are left
	// alone while nothing worse is seen.
	lookPause = 3 * time.Second
	// maxWatched bounds the list. What does not fit is added by a later call.
	maxWatched  = 100_000
	notifyWidth = 8
)

// watchList has the credits that calls have seen running out: an account's,
// under the name of its balance, and budgets.
type watchList struct {
	mu     sync.Mutex
	byName map[Name]*watch
}

type watch struct {
	sighting
	seen    bool // since the last look
	looked  time.Time
	wasGone bool // at the last look, by what calls had seen
}

type sighting struct {
	funds   key.Funds
	refused int64 // the lowest cost that could not be paid
	gone    bool
}

func (w *watchList) add(name Name, f *key.Funds, refused, left int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	entry := w.byName[name]
	if entry == nil {
		if len(w.byName) >= maxWatched {
			return
		}
		if w.byName == nil {
			w.byName = map[Name]*watch{}
		}
		entry = new(watch)
		w.byName[name] = entry
	}
	entry.funds, entry.seen, entry.gone = *f, true, entry.gone || left == 0 || refused > 0
	if refused > 0 {
		entry.refused = min(cmp.Or(entry.refused, refused), refused)
	}
}

// due takes out the sightings that it is time to look into.
func (w *watchList) due(now time.Time) map[Name]sighting {
	w.mu.Lock()
	defer w.mu.Unlock()
	due := map[Name]sighting{}
	for name, entry := range w.byName {
		switch rested := now.Sub(entry.looked) >= lookPause; {
		case !entry.seen && rested:
			delete(w.byName, name)
		case entry.seen && len(due) < sweepLimit && (rested || entry.gone && !entry.wasGone):
			due[name], *entry = entry.sighting, watch{looked: now, wasGone: entry.gone}
		}
	}
	return due
}

// Notify records the events for credits that have run low or out. Each comes
// once for each setting, top-up and period, however many nodes see it. Call it
// a few times a second.
func (b *Bank) Notify(ctx context.Context, notices store.Notices) error {
	var group errgroup.Group
	group.SetLimit(notifyWidth)
	for name, s := range b.watched.due(b.now()) {
		group.Go(func() error {
			unsure, err := b.lookInto(ctx, notices, name, &s)
			if unsure || err != nil {
				b.watched.add(name, &s.funds, s.refused, 1)
			}
			return err
		})
	}
	return group.Wait()
}

// level is what is left of some ledgers together. It lies from least to most,
// as other nodes' blocks may be spent or not.
type level struct {
	least, most int64
	callCost    int64
	resetsAt    time.Time
	setting     []any // changes when there is more
}

func (b *Bank) measure(ctx context.Context, into *level, name Name, q *key.Quota) (l Ledger, err error) {
	if l, err = b.store.Ledger(ctx, name.Stored()); err != nil {
		return l, err
	}
	if p := b.balances.find(name); p != nil {
		p.mu.Lock()
		l.charge(b.node, p.spent)
		p.mu.Unlock()
	}
	l.follow(q, b.now())
	l.catchUp(b.now(), b.node)
	into.least, into.most = into.least+max(l.Free+l.Blocks[b.node].Amount, 0), into.most+max(l.Free+l.Reserved(), 0)
	into.callCost, into.resetsAt = max(into.callCost, l.CallCost), key.Sooner(into.resetsAt, l.NextRefill)
	if l.Quota.IsZero() {
		into.setting = append(into.setting, l.Epoch, l.LastTopUp.Reference)
	}
	into.setting = append(into.setting, l.Quota.Allowance, l.NextRefill.UnixMilli())
	return l, nil
}

// lookInto reports whether it must wait for other nodes' blocks to tell.
func (b *Bank) lookInto(ctx context.Context, notices store.Notices, name Name, s *sighting) (unsure bool, err error) {
	var (
		left    level
		ledgers = map[Name]Ledger{}
	)
	measure := func(applies bool, name Name, q *key.Quota) {
		if applies && err == nil {
			ledgers[name], err = b.measure(ctx, &left, name, q)
		}
	}
	ofAccount := name.Part.IsZero()
	measure(!ofAccount, name, &s.funds.Budget)
	measure(ofAccount && !s.funds.Allowance.IsZero(), AllowanceOf(name.Account), &s.funds.Allowance)
	measure(ofAccount && s.funds.Credits.Metered(), name, &key.Quota{})
	if l, has := ledgers[name]; err != nil || ofAccount && has && l.Epoch != s.funds.Credits {
		return false, err // if the balance has been set since, the sighting is of another
	}

	// Credits are gone once they cannot pay for a call like those that they have
	// paid for. One far dearer call says nothing of the rest.
	gone := int64(1)
	if s.refused <= left.callCost {
		gone = max(s.refused, 1)
	}
	tell := func(typ audit.EventType, under int64) {
		unsure = unsure || left.least < under && left.most >= under
		if left.most >= under || err != nil {
			return
		}
		e := audit.NewEvent(typ, audit.System, name.Account, time.Time{}, b.now())
		e.Changes = audit.Diff(nil, struct {
			Remaining int64         `json:"remaining"`
			ResetsAt  time.Time     `json:"resets_at,omitzero"`
			Budget    key.Allowance `json:"budget,omitzero"`
		}{left.most, left.resetsAt, ledgers[name].Quota.Allowance})
		if !ofAccount {
			e.KeyID = s.funds.KeyID
		}
		err = store.Notice(ctx, notices, store.Token(typ, name, left.setting), e)
	}
	if ofAccount {
		tell(audit.CreditsLow, s.funds.Low)
		tell(audit.CreditsExhausted, gone)
	} else {
		tell(audit.BudgetExhausted, gone)
	}
	for name, l := range ledgers {
		if unsure {
			b.recalls.recallAll(name.Stored(), &l, b.now())
		}
	}
	return unsure, err
}
