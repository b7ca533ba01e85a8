package cassandra

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectOffers = cql.Named("SelectOffers")
	insertOffer  = cql.Named("InsertOffer")
)

// deletedOfferLife keeps the time of a deletion until no clock can date a new offer of that id before it.
const deletedOfferLife = 24 * time.Hour

// Offers implements store.Offers.
func (s *Store) Offers(ctx context.Context) (offers []key.Offer, err error) {
	err = s.read(selectOffers, s.query(ctx, selectOffers, nil), func(iter *gocql.Iter) error {
		for text := []byte(nil); iter.Scan(&text); {
			var o key.Offer
			if err := json.Unmarshal(text, &o); err != nil {
				return fmt.Errorf("a row of offers is damaged: %s", err.Error())
			}
			offers = append(offers, o)
		}
		return nil
	})
	return offers, err
}

// PutOffer implements plans.Offers.
func (s *Store) PutOffer(ctx context.Context, read key.Version, o *key.Offer, e *audit.Event) error {
	t := turn{name: "turn catalog", check: func(ctx context.Context) error {
		if stored, err := s.Offers(ctx); err != nil || key.VersionOfAll(stored) != read {
			return cmp.Or(err, store.ErrChanged)
		}
		return nil
	}}
	return s.inTurn(ctx, t, e.At, func() error {
		ttl := 0
		if o.Deleted {
			ttl = seconds(deletedOfferLife)
		}
		b := s.newBatch("PutOffer", e.At)
		b.add(insertOffer, o.Kind, o.ID, key.Encode(o), ttl)
		b.addEvent(e)
		b.addChange(store.CatalogChanged, s.config.Now())
		return s.apply(ctx, b)
	})
}
