package cache

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// oneKey stores one key, and counts the slow hashes that it passed.
type oneKey struct {
	store.Constants
	mu     sync.Mutex
	k      key.Key
	passes int
	during func()
}

func (s *oneKey) Grant(context.Context, key.Digest) (*key.Grant, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return key.NewGrant(&s.k, key.Policy{}), nil
}

func (s *oneKey) KeepProof(_ context.Context, _, fast key.Digest) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.passes++
	s.k.Prove(fast)
	s.during()
	return nil
}

func TestSlowHashesAreBoundedAndRunOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const secret = "ab.the-secret-part"
		slow, _ := bcrypt.GenerateFromPassword([]byte(secret), bcrypt.MinCost)
		proof := key.Proof{Format: "{lookup}.{secret}", Hashed: key.HashedKey, Slow: string(slow)}
		s := &oneKey{k: key.Key{ID: key.NewID(time.Now()), Hashes: proof.Hashes("d")}}
		s.during = func() { s.k.RevokedAt = time.Now() }
		c := New(Config{TTL: time.Hour, Size: 10, Now: time.Now})
		unproven, _ := s.Grant(t.Context(), "d")
		fill := func() {
			for range cap(c.prover.slots) {
				c.prover.slots <- struct{}{}
			}
		}
		prove := func(text key.Secret) (*key.Grant, error) {
			return c.prove(t.Context(), text, "d", unproven, time.Now(), s)
		}

		fill()
		if _, err := prove("ab.guess"); !errors.Is(err, store.ErrUnavailable) {
			t.Fatalf("with no slot free: %v", err)
		}
		for range cap(c.prover.slots) {
			<-c.prover.slots
		}
		// bcrypt repeats its input after a NUL, so the second would pass it.
		for _, wrong := range []key.Secret{"ab.guess", secret + "\x00" + secret} {
			if g, err := prove(wrong); g != nil || err != nil {
				t.Fatalf("a wrong key: %v, %v", g, err)
			}
		}
		var requests sync.WaitGroup
		for range 20 {
			requests.Go(func() {
				if g, err := prove(secret); err != nil || g == nil || !g.Revoked() {
					t.Errorf("a key that was revoked during its hash: %v, %v", g, err)
				}
			})
		}
		requests.Wait()
		synctest.Wait()
		fill()
		if g, err := prove("ab.guess"); g != nil || err != nil || s.passes != 1 || len(c.prover.turns) != 0 {
			t.Errorf("once proven: %v, %v, %d slow passes, %d turns", g, err, s.passes, len(c.prover.turns))
		}
	})
}
