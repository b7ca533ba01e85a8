package client

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// replica is one copy of a gateway's keys, from a snapshot on. It holds only
// those that can be judged without the server.
type replica struct {
	// These belong to the goroutine that follows the server.
	began    time.Time
	cursor   string
	complete bool // the snapshot has been read to its end
	byID     map[string]*heldKey

	mu       sync.RWMutex
	asOf     time.Time // it has every change acknowledged before; zero until it first caught up
	bySHA256 map[[sha256.Size]byte]*heldKey
	bySHA512 map[[sha512.Size]byte]*heldKey
}

type heldKey struct {
	grant    *key.Grant
	resource key.Resource
	valid    Verdict
	digest   []byte
}

func newReplica() *replica {
	return &replica{
		began: time.Now(), byID: map[string]*heldKey{},
		bySHA256: map[[sha256.Size]byte]*heldKey{}, bySHA512: map[[sha512.Size]byte]*heldKey{},
	}
}

// find returns the key, or nil, and the time as of which that is right.
func (r *replica) find(secret string) (*heldKey, time.Time) {
	var buffer [128]byte
	text := append(buffer[:0], secret[:min(len(secret), key.MaxSecretLen+1)]...)
	digest := sha256.Sum256(text)
	r.mu.RLock()
	defer r.mu.RUnlock()
	k := r.bySHA256[digest]
	if k == nil && len(r.bySHA512) > 0 {
		k = r.bySHA512[sha512.Sum512(text)]
	}
	return k, r.asOf
}

// apply takes in the answer to a call that was sent at the given time.
func (r *replica) apply(page SyncPage, sent time.Time) {
	held := make([]*heldKey, len(page.Keys))
	for i := range page.Keys {
		held[i] = hold(&page.Keys[i])
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, id := range page.Removed {
		r.drop(id)
	}
	for i, k := range held {
		switch r.drop(page.Keys[i].ID); {
		case k == nil:
			continue
		case len(k.digest) == sha256.Size:
			r.bySHA256[[sha256.Size]byte(k.digest)] = k
		default:
			r.bySHA512[[sha512.Size]byte(k.digest)] = k
		}
		r.byID[page.Keys[i].ID] = k
	}
	// The end of a snapshot is not yet the present: changes were made meanwhile.
	if r.complete && !page.HasMore {
		r.asOf = sent
	}
	r.cursor, r.complete = page.Cursor, r.complete || !page.HasMore
}

func (r *replica) drop(id string) {
	switch k := r.byID[id]; {
	case k == nil:
	case len(k.digest) == sha256.Size:
		delete(r.bySHA256, [sha256.Size]byte(k.digest))
	default:
		delete(r.bySHA512, [sha512.Size]byte(k.digest))
	}
	delete(r.byID, id)
}

// hold readies a key for judging. It returns nil for one that is the server's
// to judge: limited, with no hash that can be made here, or not understood.
func hold(s *SyncedKey) *heldKey {
	digest, err := hex.DecodeString(s.Hashes[string(key.SHA256)])
	if len(digest) == 0 {
		digest, err = hex.DecodeString(s.Hashes[string(key.SHA512)])
	}
	k := key.Key{Kind: key.Kind(s.Kind), Environment: key.Environment(s.Environment), Settings: key.Settings{
		Permission: key.Permission(s.Permission),
		Scopes:     slices.Clone(s.Scopes), // the verdict's list is in the caller's hands
		Resource:   key.Resource{Type: key.ResourceType(s.Resource.Type), ID: s.Resource.ID},
	}}
	for _, text := range s.Operations {
		operation, bad := key.ParseOperation(text)
		k.Operations, err = append(k.Operations, operation), errors.Join(err, bad)
	}
	for _, text := range s.AllowedIPs {
		addresses, bad := key.ParseRange(text)
		k.AllowedIPs, err = append(k.AllowedIPs, addresses), errors.Join(err, bad)
	}
	if err != nil || s.Limited || len(k.Operations) == 0 || len(digest) != sha256.Size && len(digest) != sha512.Size {
		return nil
	}
	if k.Operations = key.Restricting(k.Operations); s.ExpiresAt != nil {
		k.ExpiresAt = *s.ExpiresAt
	}
	return &heldKey{grant: key.NewGrant(&k, key.Policy{}), resource: k.Resource, digest: digest, valid: Verdict{
		Valid: true, Code: CodeValid, KeyID: s.ID, AccountID: s.AccountID, Permission: s.Permission, Scopes: slices.Clip(s.Scopes),
		Environment: s.Environment, Kind: s.Kind, Name: s.Name, Metadata: slices.Clip(s.Metadata), ExpiresAt: s.ExpiresAt,
		Plan: s.Plan, PlanMetadata: slices.Clip(s.PlanMetadata),
	}}
}
