package credit

import (
	"hash/maphash"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Name names one of an account's ledgers: its balance, its allowance or a budget.
type Name struct {
	Account key.AccountID `json:"account_id"`
	Part    key.ID        `json:"part,omitzero"` // zero for the balance
}

// allowancePart is no key's id, and so no budget's.
var allowancePart = key.ID{15: 1}

// AllowanceOf names the ledger of an account's allowance.
func AllowanceOf(account key.AccountID) Name { return Name{account, allowancePart} }

// BudgetOf names the ledger of a budget.
func BudgetOf(account key.AccountID, budget key.ID) Name { return Name{account, budget} }

// Stored is what a store knows the ledger by. No account's id has a space.
func (n Name) Stored() key.AccountID {
	if n.Part.IsZero() {
		return n.Account
	}
	return n.Account + " " + key.AccountID(n.Part.String())
}

func nameOf(stored key.AccountID) Name {
	account, part, _ := strings.Cut(string(stored), " ")
	id, _ := key.ParseID(part)
	return Name{key.AccountID(account), id}
}

// version tells one setting of a ledger from the next.
type version struct {
	epoch    key.Epoch
	revision int64
}

func versionOf(q *key.Quota) version { return version{q.Epoch, q.Revision} }

func (v version) before(other version) bool {
	return v.epoch.Before(other.epoch) || v.epoch == other.epoch && v.revision < other.revision
}

// balances finds a node's local balances by name.
type balances struct {
	seed   maphash.Seed
	shards [64]balanceShard
}

type balanceShard struct {
	mu     sync.Mutex
	byName map[Name]*localBalance
	_      [48]byte // keeps each shard to a cache line of its own
}

func (m *balances) lock(name *Name) *balanceShard {
	s := &m.shards[maphash.String(m.seed, string(name.Account))%uint64(len(m.shards))]
	s.mu.Lock()
	return s
}

// find returns nil if the node holds nothing under that name.
func (m *balances) find(name Name) *localBalance {
	s := m.lock(&name)
	defer s.mu.Unlock()
	return s.byName[name]
}

func (m *balances) findOrAdd(name Name) *localBalance {
	s := m.lock(&name)
	defer s.mu.Unlock()
	p := s.byName[name]
	if p == nil {
		if s.byName == nil {
			s.byName = map[Name]*localBalance{}
		}
		p = &localBalance{name: name, turn: make(chan struct{}, 1)}
		s.byName[name] = p
	}
	return p
}

func (m *balances) remove(name Name) {
	s := m.lock(&name)
	defer s.mu.Unlock()
	delete(s.byName, name)
}

func (m *balances) all() (all []*localBalance) {
	for i := range m.shards {
		s := &m.shards[i]
		s.mu.Lock()
		all = slices.AppendSeq(all, maps.Values(s.byName))
		s.mu.Unlock()
	}
	return all
}
