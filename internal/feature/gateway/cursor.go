package gateway

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/keyhold/keyhold/internal/core/key"
)

// ErrGone means that a cursor cannot be continued, and that the gateway must
// take a new snapshot.
var ErrGone = errors.New("the cursor cannot be continued")

func gone(why string) error {
	return fmt.Errorf("%w, because %s: start again without one", ErrGone, why)
}

var errBadCursor = key.Invalid("cursor", "is not a cursor of this gateway")

// cursor is all that a node needs to know of a gateway's copy. It grants
// nothing: a forged one only chooses which of its own keys a gateway hears of.
// Times are Unix milliseconds.
type cursor struct {
	Scope   uint32 // of the gateway when the snapshot began
	Began   int64  // when the snapshot did
	Settled int64  // the copy has the outcome of every entry dated up to here
	Held    fingerprint

	// While Paging, the snapshot goes on in the API with this index, after this key.
	Paging bool
	API    uint16
	After  key.ID
}

// fingerprint stands for what the gateway was told about the entries dated
// after Settled. It is the exclusive or of a hash for each key.
type fingerprint [16]byte

func scopeOf(g *Record) uint32 {
	return crc32.ChecksumIEEE(fmt.Appendln(nil, g.ScopedAt.UnixMilli(), g.APIs))
}

func (c cursor) encode(id ID) string {
	raw, _ := binary.Append(nil, binary.BigEndian, c) // every field has a fixed size
	sum := crc32.ChecksumIEEE(append([]byte(id), raw...))
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(raw, sum))
}

func decodeCursor(id ID, text string) (c cursor, err error) {
	raw, _ := base64.RawURLEncoding.DecodeString(text)
	if _, err := binary.Decode(raw, binary.BigEndian, &c); err != nil || c.encode(id) != text {
		return c, errBadCursor
	}
	return c, nil
}
