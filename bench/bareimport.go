package main

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

// bareWriters is as many as the store keeps in flight.
const bareWriters = 16

// bareImporter makes an import's writes with the driver alone: the claim on the
// digest, and the logged batch. It reads nothing and waits for no lease.
type bareImporter struct{ *gocql.Session }

func newBareImporter(d *deployment) (bareImporter, error) {
	session, err := d.connect()
	return bareImporter{session}, err
}

func (s bareImporter) write(ctx context.Context, i int) error {
	now, sum := time.Now(), sha256.Sum256([]byte(rand.Text()))
	id, event, digest := gocql.UUID(key.NewID(now)), gocql.UUID(key.NewID(now)), sum[:]
	account, week := fmt.Sprint("bare-", i%importAccounts), now.Unix()/(7*24*60*60)
	applied, err := s.Query(cql.Named("InsertClaim").Text, id, now.UnixMicro(), fmt.Sprintf("digest %x", digest)).WithContext(ctx).MapScanCAS(map[string]any{})
	if err != nil || !applied {
		return errors.Join(err, errors.New("a digest was not claimed"))
	}
	b := s.NewBatch(gocql.LoggedBatch).WithContext(ctx)
	add := func(name string, values ...[]any) { b.Query(cql.Named(name).Text, slices.Concat(values...)...) }
	identity := []any{id, account, digest, "secret", "live", "external", "...", map[string][]byte{"sha256": digest}, id, false, now}
	settings := slices.Concat([]any{"none"}, slices.Repeat([]any{gocql.UnsetValue}, 13), []any{now})
	const changes = `{"enabled":{"from":null,"to":true},"environment":{"from":null,"to":"live"},"kind":{"from":null,"to":"secret"},` +
		`"permission":{"from":null,"to":"none"},"source":{"from":null,"to":"external"}}`
	add("InsertKey", identity)
	add("InsertListedKey", identity, []any{week})
	add("InsertKeyHash", []any{id, digest})
	add("InsertWeek", []any{account, "keys", week})
	add("UpdateKey", settings, []any{digest})
	add("UpdateListedKey", settings, []any{account, week, id})
	add("PutPermission", []any{id, "none", account})
	add("InsertEvent", []any{account, week, event, "key.created", now, id, "master", id, gocql.UnsetValue, changes, 0})
	add("InsertWeek", []any{account, "events", week})
	add("InsertPointer", []any{now.Unix() / 60, event, "key.created", account, gocql.UnsetValue, 3600})
	return s.ExecuteBatch(b)
}
