package key

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"regexp"
	"time"

	"github.com/google/uuid"
)

// ID identifies a key or an event. It is a UUIDv7, so ids sort by age. The
// zero ID names nothing.
type ID [16]byte

// NewID returns an id that sorts at t, to a quarter of a microsecond. The uuid
// package cannot do this: it reads the clock itself.
func NewID(t time.Time) ID {
	var id ID
	fraction := uint64(t.Nanosecond()%1e6) * 4096 / 1e6
	binary.BigEndian.PutUint64(id[:8], uint64(t.UnixMilli())<<16|0x7000|fraction)
	_, _ = rand.Read(id[8:])
	id[8] = id[8]&0x3f | 0x80
	return id
}

// ParseID reads the usual 36-character form.
func ParseID(s string) (ID, error) {
	u, err := uuid.Parse(s)
	if err != nil || len(s) != 36 || u == uuid.Nil {
		return ID{}, Invalid("", "must be a UUID")
	}
	return ID(u), nil
}

// Time is when the id was made, to the millisecond.
func (id ID) Time() time.Time {
	return time.UnixMilli(int64(binary.BigEndian.Uint64(id[:8]) >> 16)).UTC()
}

// Dated reports whether id is a UUIDv7. Any other has no Time, and listings pass over it.
func (id ID) Dated() bool { return id[6]>>4 == 7 }

// IsZero reports whether id names nothing.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders ids, oldest first.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// Append adds the 36-character form to b.
func (id ID) Append(b []byte) []byte {
	b = append(hex.AppendEncode(b, id[:4]), '-')
	b = append(hex.AppendEncode(b, id[4:6]), '-')
	b = append(hex.AppendEncode(b, id[6:8]), '-')
	b = append(hex.AppendEncode(b, id[8:10]), '-')
	return hex.AppendEncode(b, id[10:])
}

func (id ID) String() string { return string(id.Append(make([]byte, 0, 36))) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return id.Append(nil), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}

// AccountID is the operator's own id for a customer.
type AccountID string

// NoAccount owns the keys and events that belong to the deployment itself,
// such as master keys. ParseAccountID never returns it.
const NoAccount AccountID = "_"

// An id starts with a letter or digit, which leaves names such as NoAccount to
// Keyhold. An account's has room for those of identity providers: auth0|64f1c2.
var (
	accountIDPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:@|+=~-]{0,127}$`)
	plainIDPattern   = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:@-]{0,127}$`)
)

// CheckPlainID checks the id of a resource or a gateway.
func CheckPlainID(s string) error {
	if !plainIDPattern.MatchString(s) {
		return Invalid("id", "must be a letter or digit, then up to 127 letters, digits or any of . _ : @ -")
	}
	return nil
}

// ParseAccountID checks an account id.
func ParseAccountID(s string) (AccountID, error) {
	if !accountIDPattern.MatchString(s) {
		return "", Invalid("id", "must be a letter or digit, then up to 127 letters, digits or any of . _ : @ - | + = ~")
	}
	return AccountID(s), RefuseSecret("id", s)
}

// IDAt returns a bound that sorts before every id made at t or later.
func IDAt(t time.Time) ID {
	id := NewID(t)
	clear(id[8:])
	return id
}
