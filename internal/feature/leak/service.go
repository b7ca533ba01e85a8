package leak

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// Store is what leak reports need of a database.
type Store interface {
	store.Grants
	store.Proofs
	store.Keys
	store.Accounts
	store.Events
	store.Constants
}

// Service manages leak reports.
type Service struct {
	service.Base
	Store  Store
	Keys   *keys.Service
	Hasher key.Hasher
}

// Leak is a text that looks like a key, and where it was found.
type Leak struct {
	Secret      key.Secret
	URL, Source string
}

// Report revokes each real key among the leaks, unless it is publishable,
// and records where it was found. It returns the secrets that are real, and
// only once every node refuses them. The caller vouches for the report.
func (s *Service) Report(ctx context.Context, reporter string, leaks []Leak) (map[key.Secret]bool, error) {
	sightings, seen := map[key.Secret][]Leak{}, map[Leak]bool{}
	for _, l := range leaks {
		if !seen[l] {
			sightings[l.Secret], seen[l] = append(sightings[l.Secret], l), true
		}
	}
	// A reporter that stops waiting must not leave keys working.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), service.ChangeTimeout)
	defer cancel()
	var (
		group    errgroup.Group
		failures atomic.Int64
		mu       sync.Mutex
		genuine  = map[key.Secret]bool{}
		slots    = make(chan struct{}, service.Writers)
	)
	for secret, places := range sightings {
		// One failure is no reason to spare the other keys; many are an outage.
		if slots <- struct{}{}; failures.Load() >= service.Writers {
			break
		}
		group.Go(func() error {
			// A slot is held for the work and not for the wait, so the waits overlap.
			release := sync.OnceFunc(func() { <-slots })
			defer release()
			keys, err := s.leakedKeys(ctx, secret)
			if err == nil && len(keys) == 0 {
				return nil
			}
			for i := 0; err == nil && i < len(keys); i++ {
				err = s.stopLeak(ctx, &keys[i], reporter, places, release)
			}
			if err != nil {
				failures.Add(1)
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			genuine[secret] = true
			return nil
		})
	}
	return genuine, group.Wait()
}

// leakedKeys returns no keys and no error only if it is sure that there are none.
func (s *Service) leakedKeys(ctx context.Context, secret key.Secret) (keys []key.Key, _ error) {
	digests, err := s.leakedDigests(ctx, secret)
	if err != nil {
		return nil, err
	}
	for _, digest := range digests {
		g, err := s.Store.Grant(ctx, digest)
		if errors.Is(err, store.ErrNotFound) {
			continue
		}
		if err != nil {
			return nil, err
		}
		k, err := s.Store.Key(ctx, g.ID)
		if err != nil {
			return nil, refusal.Instead(err, store.ErrNotFound, fmt.Errorf("%w: key %s is only partly written", store.ErrUnavailable, g.ID))
		}
		keys = append(keys, k)
	}
	return keys, nil
}

// leakedDigests lists all that a secret can be stored under. One that was
// imported in several forms is several keys, and a gateway may hold any of them.
func (s *Service) leakedDigests(ctx context.Context, secret key.Secret) ([]key.Digest, error) {
	if secret.Foreign() {
		return s.Cache.ForeignDigests(ctx, secret, s.Store)
	}
	shape, wellFormed := secret.Parse()
	if !wellFormed {
		return nil, nil
	}
	if digest, ok := s.Hasher.Digest(shape.Lookup, secret); ok {
		return []key.Digest{digest}, nil
	}
	pinned, err := s.Store.Constant(ctx, key.PepperConstant)
	if pinned != "" {
		err = fmt.Errorf("%w: this node needs --pepper to look the key up", store.ErrUnavailable)
	}
	return nil, err
}

// stopLeak calls written once it has only the wait left.
func (s *Service) stopLeak(ctx context.Context, k *key.Key, reporter string, places []Leak, written func()) error {
	events := s.leakEvents(k, reporter, places)
	record := func(ctx context.Context) error { return s.record(ctx, k.AccountID, events) }
	if k.Kind == key.Publishable {
		return s.Write(ctx, record)
	}
	if !k.Revoked() {
		k.UpdatedAt = events[len(events)-1].At // so that the trail has the leak before the revocation
	}
	return s.Commit(ctx, store.Change{KeyID: k.ID}, func(ctx context.Context) error {
		if err := s.Keys.WriteRevocation(ctx, audit.System, k); err != nil {
			return err
		}
		if err := record(ctx); err != nil {
			return store.Unfinished(err)
		}
		written()
		return nil
	})
}
