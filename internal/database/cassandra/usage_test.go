package cassandra

import (
	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func usageEqualsTheCalls(f storetest.Fixture, s *Store) {
	insert := cql.Statement{Name: "InsertTally", Text: "INSERT INTO usage (account_id, day, hour, key_id, code, tally, requests, cost) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"}
	storetest.RunUsage(f, func(tally int64, totals []usage.Total) {
		batches := byPartition(totals, func(t *usage.Total) (key.AccountID, int) { return f.Account, dayOf(t.Start) })
		f.Must(s.writeEach(f.Context(), insert, len(batches), func(i int, add func(...any)) {
			for _, t := range batches[i] {
				add(f.Account, dayOf(t.Start), t.Start, gocql.UUID(t.KeyID), t.Code, tally, t.Count, t.Cost)
			}
		}))
	})
}

func oneNodeClaimsARollUp(f storetest.Fixture, s *Store) {
	for _, want := range []bool{true, false} {
		won, err := s.ClaimRollUp(f.Context(), 7)
		f.Must(err)
		f.Same("claimed", won, want)
	}
	var ttl int
	f.Must(s.session.Load().Query("SELECT TTL(version) FROM leases WHERE name = 'usage 7'").Scan(&ttl))
	f.Same("the claim expires", ttl > 0 && ttl <= seconds(usage.ClaimTerm), true)
}
