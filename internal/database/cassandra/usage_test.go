package cassandra

import (
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func usageEqualsTheCalls(f storetest.Fixture, _ *Store) { storetest.RunUsage(f) }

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
