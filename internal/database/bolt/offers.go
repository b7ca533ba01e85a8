package bolt

import (
	"cmp"
	"context"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Offers implements store.Offers.
func (s *Store) Offers(context.Context) (offers []key.Offer, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		offers, err = offersIn(tx)
		return err
	})
	return offers, err
}

func offersIn(tx *bbolt.Tx) (offers []key.Offer, err error) {
	err = tx.Bucket(offersBucket).ForEach(func(_, value []byte) error {
		o, err := decode[key.Offer](value)
		offers = append(offers, o)
		return err
	})
	return offers, err
}

// PutOffer implements plans.Offers.
func (s *Store) PutOffer(_ context.Context, read key.Version, o *key.Offer, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		stored, err := offersIn(tx)
		if err != nil || key.VersionOfAll(stored) != read {
			return cmp.Or(err, store.ErrChanged)
		}
		if id := under(o.Kind, []byte(o.ID)); o.Deleted {
			err = tx.Bucket(offersBucket).Delete(id)
		} else {
			err = put(tx, offersBucket, id, o)
		}
		return errors.Join(err, putEntry(tx, store.CatalogChanged))
	})
}
