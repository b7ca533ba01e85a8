package bolt

import (
	"bytes"
	"context"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var senderLease = []byte("webhook_sender")

// Pointers are all under one empty name, which gives them the layout that prune knows.
func putPointer(tx *bbolt.Tx, p webhook.Pointer) error {
	return put(tx, outboxBucket, under("", p.EventID[:]), p)
}

// Pointers implements webhook.Outbox.
func (s *Store) Pointers(_ context.Context, after, before key.ID, limit int) ([]webhook.Pointer, error) {
	return between[webhook.Pointer](s, outboxBucket, "", after, before, limit)
}

// between reads up to limit of the records under name, oldest first.
func between[T any](s *Store, bucket []byte, name string, after, before key.ID, limit int) (records []T, err error) {
	end := under(name, before[:])
	err = s.view(func(tx *bbolt.Tx) error {
		c := tx.Bucket(bucket).Cursor()
		for id, value := c.Seek(append(under(name, after[:]), 0)); id != nil && bytes.Compare(id, end) < 0 && len(records) < limit; id, value = c.Next() {
			record, err := decode[T](value)
			if err != nil {
				return err
			}
			records = append(records, record)
		}
		return nil
	})
	return records, err
}

// PutDelivery implements webhook.Outbox.
func (s *Store) PutDelivery(_ context.Context, hook key.ID, d *webhook.Delivery) error {
	id := under(hook.String(), d.EventID[:])
	// Batch lets concurrent deliveries share their syncs.
	return s.run("PutDelivery", s.db.Batch, func(tx *bbolt.Tx) error {
		if stored, err := get[webhook.Delivery](tx, deliveriesBucket, id); store.AbsentIsFine(err) != nil || stored.UpdatedAt.After(d.UpdatedAt) {
			return err
		}
		return put(tx, deliveriesBucket, id, d)
	})
}

// Delivery implements webhook.Outbox.
func (s *Store) Delivery(_ context.Context, hook, event key.ID) (webhook.Delivery, error) {
	return read[webhook.Delivery](s, deliveriesBucket, under(hook.String(), event[:]))
}

// Deliveries implements webhook.Outbox.
func (s *Store) Deliveries(_ context.Context, hook key.ID, span webhook.Span, limit int) ([]webhook.Delivery, error) {
	if !span.NewestFirst {
		return between[webhook.Delivery](s, deliveriesBucket, hook.String(), span.After, span.Before, limit)
	}
	deliveries, err := page(s, deliveriesBucket, under(hook.String(), nil), span.Before[:], limit, decodeValue[webhook.Delivery])
	return slices.DeleteFunc(deliveries, func(d webhook.Delivery) bool { return d.EventID.Compare(span.After) <= 0 }), err
}

// SenderLease implements webhook.Outbox.
func (s *Store) SenderLease(context.Context) (webhook.SenderLease, error) {
	l, err := read[webhook.SenderLease](s, metaBucket, senderLease)
	return l, store.AbsentIsFine(err)
}

// SwapSenderLease implements webhook.Outbox.
func (s *Store) SwapSenderLease(_ context.Context, l *webhook.SenderLease) (swapped bool, err error) {
	err = s.change(nil, func(tx *bbolt.Tx) error {
		stored, err := get[webhook.SenderLease](tx, metaBucket, senderLease)
		if swapped = stored.Version == l.Version-1; store.AbsentIsFine(err) != nil || !swapped {
			return store.AbsentIsFine(err)
		}
		return put(tx, metaBucket, senderLease, l)
	})
	return swapped && err == nil, err
}
