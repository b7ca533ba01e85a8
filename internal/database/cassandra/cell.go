package cassandra

import (
	"encoding/json"
	"net/netip"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
)

// cell is the value to bind for a field: unset, and so not written, unless the
// field was sent.
func cell[T any](f key.Field[T]) any { return encoded(f, func(v T) T { return v }) }

func encoded[T, V any](f key.Field[T], encode func(T) V) any {
	if !f.Set {
		return gocql.UnsetValue
	}
	return encode(f.Value)
}

func ifAny[T comparable](v T) key.Field[T] {
	var zero T
	return key.Field[T]{Set: v != zero, Value: v}
}

func ifSome[T any](v []T) key.Field[[]T] { return key.Field[[]T]{Set: len(v) > 0, Value: v} }

// timeOrNull exists because the driver writes a zero time as an empty value.
func timeOrNull(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t
}

func toUUID(id key.ID) gocql.UUID { return gocql.UUID(id) }

func encodeMetadata(m key.Metadata) string { return string(m) }

func encodeRanges(ranges []netip.Prefix) (texts []string) {
	for _, p := range ranges {
		texts = append(texts, p.String())
	}
	return texts
}

// encodeRateLimit gives text even for no limit: a null cell would have no
// timestamp for the copies of a policy to carry.
func encodeRateLimit(r key.RateLimit) string {
	text, _ := r.MarshalJSON() // numbers and a duration always encode
	return string(text)
}

func decodeRateLimit(text string) (r key.RateLimit, err error) {
	if text != "" {
		err = r.UnmarshalJSON([]byte(text))
	}
	return r, err
}

func encodeJSON[T any](v T) string { return string(key.Encode(v)) }

// decodeJSON leaves v alone if the cell is empty.
func decodeJSON(text string, v any) error {
	if text == "" {
		return nil
	}
	return json.Unmarshal([]byte(text), v)
}

// encodeBudget leaves the cell empty for no budget.
func encodeBudget(b key.Budget) string {
	if b.IsZero() {
		return ""
	}
	return encodeJSON(b)
}

func ifSubscribed(s key.Subscription) key.Field[key.Subscription] {
	return key.Field[key.Subscription]{Set: s.Subscribed(), Value: s}
}
