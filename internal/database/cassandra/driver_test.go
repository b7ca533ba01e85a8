package cassandra

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// When the driver reconnects and finds that its only node reports another
// address than the one it dialled, its token ring is empty for a moment.
func onlyNodeChangesAddress(f storetest.Fixture, s *Store) {
	k, config := f.Add(key.Settings{}), s.config
	proxy := testdb.NewProxyAt(f.T, "127.0.0.2", config.Hosts[0])
	config.Hosts = []string{proxy.Addr()}
	relayed, err := Open(f.Context(), config)
	f.Must(err)
	defer relayed.Close()
	_, err = relayed.Grant(f.Context(), k.Digest)
	f.Must(err)

	proxy.Cut()
	proxy.Heal()
	proxy.Delay(10 * time.Millisecond)
	// The driver reconnects within a second.
	for cut := time.Now(); time.Since(cut) < 3*time.Second || err != nil && time.Since(cut) < time.Minute; time.Sleep(time.Millisecond) {
		_, err = relayed.Grant(f.Context(), k.Digest)
	}
	f.Must(err)
}

func closesWithTheLinkSilent(f storetest.Fixture, s *Store) {
	config := s.config
	proxy := testdb.NewProxy(f.T, config.Hosts[0])
	config.Hosts = slices.Repeat([]string{proxy.Addr()}, 6) // the driver waits 5 s for each
	relayed, err := Open(f.Context(), config)
	f.Must(err)
	proxy.Blackhole()
	time.Sleep(2*time.Second + attemptTimeout) // the driver's heartbeat has failed, and it is dialling
	ctx, cancel := context.WithTimeout(f.Context(), 100*time.Millisecond)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- errors.Join(relayed.reconnect(ctx), relayed.Close()) }()
	select {
	case err := <-done:
		f.Same("reconnecting", err, context.DeadlineExceeded)
	case <-time.After(15 * time.Second):
		f.Error("the store is still waiting for the database")
	}
}

func TestAFrozenNodeDoesNotHoldUpAHandshake(t *testing.T) {
	t.Parallel()
	config := emptyKeyspace(t)
	proxy := testdb.NewProxy(t, config.Hosts[0])
	proxy.Blackhole()
	config.Hosts, config.TLS = []string{proxy.Addr()}, true
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := Open(ctx, config); err == nil || ctx.Err() != nil {
		t.Errorf("got %v, want the driver to give the node up", err)
	}
}
