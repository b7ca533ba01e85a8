package limit

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
)

const clusterSlots = 16384

// shards knows which parts of a Redis cluster have failed, so that their
// accounts do not wait for them and the other accounts go on sharing.
type shards struct {
	anyDown atomic.Bool

	mu    sync.RWMutex
	owner *[clusterSlots]uint16 // numbers each slot's master, from 1; nil until it is learnt
	// down has, by owner, an account whose call failed. That account outlasts a
	// failover, where the server's address does not.
	down map[uint16]key.AccountID
}

func (s *shards) ownerOf(client rueidis.Client, account key.AccountID) uint16 {
	if s.owner == nil {
		return 0
	}
	command := client.B().Get().Key("{" + string(account) + "}").Build()
	return s.owner[command.Slot()%clusterSlots]
}

// split parts the sequences whose shard works from the rest.
func (s *shards) split(client rueidis.Client, sequences []*Sequence) (up, down []*Sequence) {
	if !s.anyDown.Load() {
		return sequences, nil
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, q := range sequences {
		if _, failed := s.down[s.ownerOf(client, q.Steps[0].Account)]; failed {
			down = append(down, q)
		} else {
			up = append(up, q)
		}
	}
	return up, down
}

// fail takes the sequences' shards to be down, and reports whether that is news.
func (s *shards) fail(client rueidis.Client, sequences []*Sequence) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.down)
	if s.down == nil {
		s.down = map[uint16]key.AccountID{}
	}
	for _, q := range sequences {
		s.down[s.ownerOf(client, q.Steps[0].Account)] = q.Steps[0].Account
	}
	s.anyDown.Store(len(s.down) > 0)
	return len(s.down) > before
}

// witnesses returns an account of each shard that is down.
func (s *shards) witnesses() []key.AccountID {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Collect(maps.Values(s.down))
}

// restore takes the account's shard to be up.
func (s *shards) restore(client rueidis.Client, account key.AccountID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.down, s.ownerOf(client, account))
	s.anyDown.Store(len(s.down) > 0)
}

// learn asks which master has which slots. The first server to answer is believed.
func (s *shards) learn(ctx context.Context, client rueidis.Client) {
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	nodes := client.Nodes()
	answers := make(chan []rueidis.RedisMessage, len(nodes))
	for _, node := range nodes {
		go func() {
			// Cancelling would also fail the requests that share this call's dial.
			ranges, _ := node.Do(context.WithoutCancel(ctx), node.B().ClusterSlots().Build()).ToArray()
			answers <- ranges
		}()
	}
	for range nodes {
		select {
		case ranges := <-answers:
			if len(ranges) > 0 {
				s.setOwners(client, owners(ranges))
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

func (s *shards) setOwners(client rueidis.Client, owner *[clusterSlots]uint16) {
	s.mu.Lock()
	defer s.mu.Unlock()
	down := s.down
	s.owner, s.down = owner, map[uint16]key.AccountID{}
	for _, account := range down {
		s.down[s.ownerOf(client, account)] = account
	}
}

// owners reads the answer to CLUSTER SLOTS: [first, last, [host, port, id], replicas...] for each range.
func owners(ranges []rueidis.RedisMessage) *[clusterSlots]uint16 {
	owner, numbers := new([clusterSlots]uint16), map[string]uint16{}
	for i := range ranges {
		fields, _ := ranges[i].ToArray()
		if len(fields) < 3 {
			continue
		}
		master, _ := fields[2].ToArray()
		if len(master) < 3 {
			continue
		}
		id, _ := master[2].ToString()
		if numbers[id] == 0 {
			numbers[id] = uint16(len(numbers) + 1)
		}
		first, _ := fields[0].AsInt64()
		last, _ := fields[1].AsInt64()
		for slot := max(first, 0); slot <= min(last, clusterSlots-1); slot++ {
			owner[slot] = numbers[id]
		}
	}
	return owner
}
