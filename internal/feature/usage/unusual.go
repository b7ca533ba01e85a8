package usage

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// A key's use is unusual after it has been idle for idleTime.
	idleTime = 90 * day
	// An account's hour is unusual with over surgeCalls calls, and surgeFactor
	// times those of its busiest in the surgeMemory before it.
	surgeCalls, surgeFactor, surgeMemory = 1000, 10, 7 * day
)

// noticeUnusual records the unusual use in an hour of a shard, given its sums in
// order. It must come before the hour's last uses are stored.
func noticeUnusual(ctx context.Context, s Store, shard int, hour time.Time, sums []entry, now time.Time) error {
	// What was in use in the hour before needs no read of its own.
	before, _, err := sumLog(ctx, s, shard, hour.Add(-time.Hour), "")
	if err != nil {
		return err
	}
	awake, calls := map[key.ID]bool{}, map[key.AccountID]int64{}
	for i := range before {
		e := &before[i]
		awake[e.key] = awake[e.key] || !e.lastUse(hour).IsZero()
		calls[e.account] += e.calls()
	}

	var looks []func(context.Context) error
	for _, use := range lastUses(sums, hour) {
		if !awake[use.KeyID] && use.At.Sub(use.KeyID.Time()) >= idleTime {
			looks = append(looks, func(ctx context.Context) error { return noticeWaking(ctx, s, use, now) })
		}
	}
	for _, entries := range runs(sums, func(e *entry) key.AccountID { return e.account }) {
		var count int64
		for i := range entries {
			count += entries[i].calls()
		}
		if account := entries[0].account; count > surgeCalls && count >= surgeFactor*calls[account] {
			looks = append(looks, func(ctx context.Context) error { return noticeSurge(ctx, s, account, hour, count, now) })
		}
	}
	return inParallel(ctx, len(looks), func(ctx context.Context, i int) error { return looks[i](ctx) })
}

// calls counts verdicts, and no call to Keyhold's own routes.
func (e *entry) calls() int64 {
	if e.code == managed {
		return 0
	}
	return e.count
}

func noticeWaking(ctx context.Context, s Store, use LastUse, now time.Time) error {
	last, err := s.RolledUpUse(ctx, use.Account, use.KeyID)
	if err != nil || use.At.Sub(last) < idleTime {
		return err
	}
	if last.IsZero() {
		// An imported key may have been in use elsewhere until it came.
		k, err := s.Key(ctx, use.KeyID)
		if err != nil || k.Source == key.External && use.At.Sub(k.UpdatedAt) < idleTime {
			return store.AbsentIsFine(err)
		}
	}
	e := audit.NewEvent(audit.KeyUnusualUse, audit.System, use.Account, time.Time{}, now)
	type lastUse struct {
		At time.Time `json:"last_used_at,omitzero"`
	}
	e.KeyID, e.Changes = use.KeyID, audit.Diff(lastUse{last.UTC()}, lastUse{use.At.UTC()})
	return store.Notice(ctx, s, store.Token(e.Type, use.KeyID, last.UnixMilli()), e)
}

func noticeSurge(ctx context.Context, s Store, account key.AccountID, hour time.Time, count int64, now time.Time) error {
	hours, busiest := map[int64]int64{}, int64(0)
	err := Walk(ctx, s, account, Query{From: hour.Add(-surgeMemory), To: hour, Hourly: true, WholeAccount: true}, func(t Total) bool {
		hours[t.Start.Unix()] += t.Count
		busiest = max(busiest, hours[t.Start.Unix()])
		return count >= surgeFactor*busiest
	})
	if err != nil || count < surgeFactor*busiest {
		return err
	}
	e := audit.NewEvent(audit.AccountUnusualUse, audit.System, account, time.Time{}, now)
	e.Changes = audit.Diff(map[string]any{"calls": busiest}, map[string]any{"calls": count, "hour": hour.UTC()})
	return store.Notice(ctx, s, store.Token(e.Type, account, hour.Unix()), e)
}
