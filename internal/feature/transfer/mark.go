package transfer

import (
	"crypto/sha256"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Mark is the same for equal records and for no others.
type Mark [16]byte

// MarkOf marks a record by its JSON form.
func MarkOf(record any) Mark {
	sum := sha256.Sum256(key.Encode(record))
	return Mark(sum[:])
}

// ID returns an id that sorts at t and follows from the mark, so that whoever
// writes the record gives it the same one.
func (m Mark) ID(purpose string, t time.Time) key.ID {
	id, sum := key.IDAt(t), sha256.Sum256(append(m[:], purpose...))
	copy(id[8:], sum[:])
	id[8] = id[8]&0x3f | 0x80
	return id
}
