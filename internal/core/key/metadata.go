package key

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
)

const (
	maxMetadataBytes = 4 << 10
	maxMetadataDepth = 16
)

// Metadata is the operator's own JSON object, held in a canonical form so that
// equal objects are equal strings. The zero Metadata is the empty object.
type Metadata string

// ParseMetadata checks a JSON object against the limits and puts it in
// canonical form. Numbers keep their digits.
func ParseMetadata(raw []byte) (Metadata, error) {
	var object map[string]any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	// A decoder stops after one value, and would drop the rest in silence.
	if !json.Valid(raw) || decoder.Decode(&object) != nil {
		return "", Invalid("metadata", "must be a JSON object")
	}
	if len(object) == 0 {
		return "", nil
	}
	if deeperThan(object, maxMetadataDepth) {
		return "", Invalid("metadata", "is limited to %d levels", maxMetadataDepth)
	}
	canonical := string(Encode(object))
	if len(canonical) > maxMetadataBytes {
		return "", Invalid("metadata", "is limited to 4 KiB; this takes %d bytes", len(canonical))
	}
	return Metadata(canonical), RefuseSecret("metadata", canonical)
}

func deeperThan(v any, levels int) bool {
	var children []any
	switch v := v.(type) {
	case map[string]any:
		children = slices.Collect(maps.Values(v))
	case []any:
		children = v
	default:
		return false
	}
	return levels == 0 || slices.ContainsFunc(children, func(child any) bool { return deeperThan(child, levels-1) })
}

// JSON returns the object's text.
func (m Metadata) JSON() string {
	if m == "" {
		return "{}"
	}
	return string(m)
}

// MarshalJSON implements json.Marshaler.
func (m Metadata) MarshalJSON() ([]byte, error) { return []byte(m.JSON()), nil }

// UnmarshalJSON implements json.Unmarshaler.
func (m *Metadata) UnmarshalJSON(raw []byte) (err error) {
	*m, err = ParseMetadata(raw)
	return err
}
