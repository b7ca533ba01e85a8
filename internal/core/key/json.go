package key

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// Encode returns v as compact JSON without HTML escapes, which would make a
// value up to six times larger than the limit it was checked against. Only
// this package's own types are passed, and those always encode.
func Encode(v any) []byte {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		panic(fmt.Sprintf("key: encoding a %T: %v", v, err))
	}
	return bytes.TrimSuffix(b.Bytes(), []byte("\n"))
}

func Members(v any) (m map[string]json.RawMessage) {
	if err := json.Unmarshal(Encode(v), &m); err != nil {
		panic(fmt.Sprintf("key: a %T is no JSON object", v))
	}
	return m
}
