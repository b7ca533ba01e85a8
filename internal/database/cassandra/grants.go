package cassandra

import (
	"context"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectGrant       = cql.Named("SelectGrant")
	selectFirstGrants = cql.Named("SelectFirstGrants")
	selectNextGrants  = cql.Named("SelectNextGrants")
)

// grantRow is what a verdict needs of a row of api_keys.
type grantRow struct {
	keyRow
	policy                        key.Policy
	policyRateLimit, subscription string
}

func (r *grantRow) columns() []any {
	return append(r.verdictColumns(), (*string)(&r.k.Source), &r.policy.Suspended, &r.policyRateLimit, (*int64)(&r.policy.Credits), &r.subscription, (*proofCell)(&r.k.Hashes))
}

func (r *grantRow) grant() (*key.Grant, error) {
	k, err := r.key()
	if err != nil {
		return nil, err
	}
	if r.policy.RateLimit, err = decodeRateLimit(r.policyRateLimit); err != nil {
		return nil, err
	}
	if err := decodeJSON(r.subscription, &r.policy.Subscription); err != nil {
		return nil, err
	}
	return key.NewGrant(k, r.policy), nil
}

// Grant implements store.Grants.
func (s *Store) Grant(ctx context.Context, digest key.Digest) (*key.Grant, error) {
	var r grantRow
	// The routing key is given because the driver, asked to work it out during
	// an outage, remembers the failure and is never token-aware again.
	hash := []byte(digest)
	if err := s.read(selectGrant, s.query(ctx, selectGrant, args{hash}).RoutingKey(hash), oneRow(r.columns()...)); err != nil {
		return nil, err
	}
	return r.grant()
}

// ScanGrants implements store.GrantScanner.
func (s *Store) ScanGrants(ctx context.Context, after key.Digest, limit int) (rows []store.StoredGrant, err error) {
	st, values := selectNextGrants, args{[]byte(after), limit}
	if after == "" {
		st, values = selectFirstGrants, args{limit}
	}
	err = s.read(st, s.query(ctx, st, values), func(iter *gocql.Iter) error {
		var r grantRow
		for columns := append(r.columns(), (*string)(&r.k.Digest)); iter.Scan(columns...); r = (grantRow{}) {
			g, _ := r.grant() // a lookup of the key reports the damage
			rows = append(rows, store.StoredGrant{Digest: r.k.Digest, Grant: g})
		}
		return nil
	})
	return rows, err
}
