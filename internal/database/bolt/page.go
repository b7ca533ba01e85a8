package bolt

import (
	"bytes"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// page reads up to limit entries that start with prefix, in descending order,
// beginning below prefix+after or, if after is empty, at the top. read gets
// each entry's id without the prefix.
func page[T any](s *Store, bucket, prefix, after []byte, limit int, read func(tx *bbolt.Tx, id, value []byte) (T, error)) ([]T, error) {
	if len(after) == 0 {
		after = bytes.Repeat([]byte{0xff}, 17)
	}
	var records []T
	err := s.view(func(tx *bbolt.Tx) error {
		c := tx.Bucket(bucket).Cursor()
		first := c.Prev
		if above, _ := c.Seek(append(bytes.Clone(prefix), after...)); above == nil {
			first = c.Last
		}
		for id, value := first(); id != nil && bytes.HasPrefix(id, prefix) && len(records) < limit; id, value = c.Prev() {
			record, err := read(tx, id[len(prefix):], value)
			if err != nil {
				return err
			}
			records = append(records, record)
		}
		return nil
	})
	return records, err
}

func decodeValue[T any](_ *bbolt.Tx, _, value []byte) (T, error) { return decode[T](value) }

func position(after key.ID) []byte {
	if after.IsZero() {
		return nil
	}
	return after[:]
}
