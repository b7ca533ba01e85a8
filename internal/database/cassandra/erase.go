package cassandra

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/session"
)

var (
	markErased        = cql.Named("MarkErased")
	eraseAccount      = cql.Named("EraseAccount")
	eraseKey          = cql.Named("EraseKey")
	eraseListedKey    = cql.Named("EraseListedKey")
	selectEventsTTL   = cql.Named("SelectEventsTTL")
	deleteOlderEvents = cql.Named("DeleteOlderEvents")
	deleteClaim       = cql.Named("DeleteClaim")
	scanSessions      = cql.Named("ScanSessions")
	scanClaims        = cql.Named("ScanClaims")
)

// erasureTime dates an erasure's writes ahead, so that no racing or replayed
// write puts anything back.
func (s *Store) erasureTime() time.Time { return s.config.Now().Add(removalLead) }

// EraseAccount implements accounts.Eraser. Keys and events say which names were
// claimed, so they go after the claims, and a repeat finds whatever is left.
func (s *Store) EraseAccount(ctx context.Context, a *key.Account, e *audit.Event) error {
	b := s.newBatch("EraseAccount", a.UpdatedAt)
	b.add(markErased, a.ErasedAt, a.UpdatedAt, a.ID)
	b.add(eraseAccount, s.erasureTime().UnixMicro(), a.ID)
	b.addEvent(e)
	if err := s.apply(ctx, b); err != nil {
		return err
	}
	for _, step := range []func(context.Context, key.AccountID) error{s.eraseKeys, s.eraseEvents, s.eraseVisits} {
		if err := step(ctx, a.ID); err != nil {
			return err
		}
	}
	return s.Publish(ctx, store.Change{AccountID: a.ID})
}

// namings holds the names and resources that a key has had.
type namings struct {
	names     []string
	resources []key.Resource
}

func (s *Store) eraseKeys(ctx context.Context, account key.AccountID) error {
	former := map[key.ID]namings{}
	err := s.eachPageOfEvents(ctx, account, func(rows []expiringEventRow) error {
		for i := range rows {
			e := &rows[i].e
			n := former[e.KeyID]
			n.names, n.resources = appendFormer(n.names, e, "name"), appendFormer(n.resources, e, "resource")
			if len(n.names)+len(n.resources) > 0 {
				former[e.KeyID] = n
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	read := func(after key.ID) ([]key.Key, error) { return s.AccountKeys(ctx, account, after, paging.MaxSize) }
	return paging.EachPageOfKeys(read, func(keys []key.Key) error {
		return each(ctx, len(keys), func(ctx context.Context, i int) error {
			k := &keys[i]
			if err := s.releaseNames(ctx, k, former[k.ID]); err != nil {
				return err
			}
			b := s.newBatch("EraseKey", s.erasureTime())
			b.eraseKey(k, s.erasureTime())
			return s.apply(ctx, b)
		})
	})
}

// appendFormer adds the value that an update took from a field, unless it is there.
func appendFormer[T comparable](values []T, e *audit.Event, field string) []T {
	var was T
	if e.Type != audit.KeyUpdated || json.Unmarshal(e.Changes[field].From, &was) != nil || slices.Contains(values, was) {
		return values
	}
	return append(values, was)
}

func (b batch) eraseKey(k *key.Key, at time.Time) {
	b.add(eraseKey, at.UnixMicro(), k.Digest)
	b.add(eraseListedKey, at.UnixMicro(), k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))
}

func (s *Store) releaseNames(ctx context.Context, k *key.Key, former namings) error {
	for _, name := range append(former.names, k.Name) {
		for _, resource := range append(former.resources, k.Resource) {
			if name == "" {
				break
			}
			held := key.Key{AccountID: k.AccountID, Settings: key.Settings{Name: name, Resource: resource}}
			if err := s.releaseClaim(ctx, keyNameClaim(&held)); err != nil {
				return err
			}
		}
	}
	return nil
}

// releaseClaim reads first, since the removal of a claim that is not there would store its name.
func (s *Store) releaseClaim(ctx context.Context, name string) error {
	return contest(ctx, func(ctx context.Context) error {
		if _, err := s.readClaim(ctx, name, false); err != nil {
			return store.AbsentIsFine(err)
		}
		_, err := s.swap(ctx, deleteClaim, name)
		return err
	})
}

type expiringEventRow struct {
	eventRow
	ttl int
}

func (r *expiringEventRow) columns() []any { return append(r.eventRow.columns(), &r.ttl) }

// oldestEvent bounds the events that are within their retention.
func (s *Store) oldestEvent() key.ID {
	return key.IDAt(database.Cutoff(s.config.Retention.Events, s.config.Now()))
}

func (s *Store) eachPageOfEvents(ctx context.Context, account key.AccountID, visit func([]expiringEventRow) error) error {
	for after, oldest := (key.ID{}), s.oldestEvent(); ; {
		rows, err := readWeekly[expiringEventRow](ctx, s, eventsListing, selectEventsTTL, account, after, oldest, paging.MaxSize)
		for i := 0; err == nil && i < len(rows); i++ {
			after, err = rows[i].e.ID, json.Unmarshal(rows[i].changes, &rows[i].e.Changes)
		}
		if err == nil {
			err = visit(rows)
		}
		if err != nil || len(rows) < paging.MaxSize {
			return err
		}
	}
}

func (s *Store) eraseEvents(ctx context.Context, account key.AccountID) error {
	err := s.eachPageOfEvents(ctx, account, func(rows []expiringEventRow) error {
		return each(ctx, len(rows), func(ctx context.Context, i int) error {
			if !rows[i].e.Erase() {
				return nil
			}
			// The whole row is written, so that all its cells still expire together.
			b := s.newBatch("EraseEvent", s.erasureTime())
			b.putEvent(&rows[i].e, rows[i].ttl)
			return s.apply(ctx, b)
		})
	})
	if err != nil {
		return err
	}
	// Events that were stored under a longer retention are still there, unread.
	oldest := s.oldestEvent()
	weeks, err := s.weeks(ctx, account, eventsListing, oldest, oldestID)
	if err != nil {
		return err
	}
	return each(ctx, len(weeks), func(ctx context.Context, i int) error {
		b := s.newBatch("EraseEvent", s.erasureTime())
		b.add(deleteOlderEvents, account, weeks[i].week, gocql.UUID(oldest))
		return s.apply(ctx, b)
	})
}

// eraseVisits reads all the sessions, which are those of half a day.
func (s *Store) eraseVisits(ctx context.Context, account key.AccountID) error {
	columns := func(r *scanRow) []any { return args{&r.digest, &r.text} }
	return s.scan(ctx, scanSessions, columns, func(rows []scanRow) error {
		return each(ctx, len(rows), func(ctx context.Context, i int) error {
			var stored session.Session
			if err := json.Unmarshal([]byte(rows[i].text), &stored); err != nil || stored.Visit == nil || stored.Visit.AccountID != account {
				return err
			}
			return s.EndSession(ctx, rows[i].digest)
		})
	})
}

// lookAtErasure checks that a revoked key has kept nothing that its account's erasure removes.
func (s *Store) lookAtErasure(ctx context.Context, k key.Key, state string) (*flaw, error) {
	if !k.Erase() {
		return nil, nil
	}
	if account, err := s.Account(ctx, k.AccountID); err != nil || !account.Erased() {
		return nil, store.AbsentIsFine(err)
	}
	return s.mend(k.ID, "has names or metadata, though its account is erased", state, k.UpdatedAt, func(b batch, _ time.Time) {
		b.eraseKey(&k, s.erasureTime())
	}), nil
}

// lookAtClaim finds the names of an erased account that only a scan can: those
// that a key gave up so long ago that no event tells of them.
func (s *Store) lookAtClaim(ctx context.Context, r scanRow) (*flaw, error) {
	rest, ofKey := strings.CutPrefix(r.text, keyNamePrefix)
	if !ofKey {
		return nil, nil
	}
	id, _, _ := strings.Cut(rest, " ")
	if account, err := s.Account(ctx, key.AccountID(id)); err != nil || !account.Erased() {
		return nil, store.AbsentIsFine(err)
	}
	c, err := s.readClaim(ctx, r.text, false)
	if err != nil {
		return nil, store.AbsentIsFine(err)
	}
	return &flaw{
		Difference: database.Difference{Subject: fmt.Sprint("key ", c.owner), Problem: "has a name in claims, though its account is erased"},
		repair:     func(ctx context.Context, _ time.Time) error { return s.releaseClaim(ctx, r.text) },
	}, nil
}
