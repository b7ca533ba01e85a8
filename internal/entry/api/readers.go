package api

import (
	"bytes"
	"encoding/json"
	"math/big"

	"github.com/keyhold/keyhold/internal/core/key"
)

// A reader turns one JSON value, which is not null, into a T.
type reader[T any] func(raw []byte) (T, error)

func isNull(raw []byte) bool { return string(raw) == "null" }

// optional reads a member that may be null, which is the same as absent.
func optional[T any](target *T, read reader[T]) func([]byte) error {
	return func(raw []byte) (err error) {
		if !isNull(raw) {
			*target, err = read(raw)
		}
		return err
	}
}

// clearable reads a member of a change, which null clears.
func clearable[T any](target *key.Field[T], read reader[T]) func([]byte) error {
	return func(raw []byte) error {
		target.Set = true
		return optional(&target.Value, read)(raw)
	}
}

// settable reads a member of a change that cannot be cleared.
func settable[T any](target *key.Field[T], read reader[T]) func([]byte) error {
	return func(raw []byte) error {
		if isNull(raw) {
			return key.Invalid("", "must not be null")
		}
		return clearable(target, read)(raw)
	}
}

func text(raw []byte) (s string, err error) {
	if raw[0] != '"' || json.Unmarshal(raw, &s) != nil {
		return "", key.Invalid("", "must be a string")
	}
	return s, nil
}

func parsed[T any](parse func(string) (T, error)) reader[T] {
	return func(raw []byte) (zero T, err error) {
		s, err := text(raw)
		if err != nil {
			return zero, err
		}
		return parse(s)
	}
}

func oneOf[T ~string](allowed ...T) func(string) (T, error) {
	return func(s string) (T, error) { return key.OneOf(s, allowed...) }
}

func boolean(raw []byte) (b bool, err error) {
	if json.Unmarshal(raw, &b) != nil {
		return false, key.Invalid("", "must be true or false")
	}
	return b, nil
}

// whole reads a number with no fraction, however it is written: 2, 2.0 or 2e0.
func whole(least, most int64) reader[int64] {
	return func(raw []byte) (int64, error) {
		// The lengths keep an exponent, and so the work, small.
		if e := bytes.IndexAny(raw, "eE"); len(raw) <= 32 && (e < 0 || len(raw)-e <= 4) {
			if r, ok := new(big.Rat).SetString(string(raw)); ok && r.IsInt() && r.Num().IsInt64() {
				if n := r.Num().Int64(); n >= least && n <= most {
					return n, nil
				}
			}
		}
		return 0, key.Invalid("", "must be a whole number from %d to %d", least, most)
	}
}

func listOf[T any](most int, read reader[T]) reader[[]T] {
	return func(raw []byte) (list []T, err error) {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		if open, _ := decoder.Token(); open != json.Delim('[') {
			return nil, key.Invalid("", "must be an array")
		}
		for decoder.More() {
			if len(list) == most {
				return nil, key.Invalid("", "is limited to %d entries", most)
			}
			var entry json.RawMessage
			if err := decoder.Decode(&entry); err != nil {
				return nil, err
			}
			item, err := read(entry)
			if err != nil {
				return nil, key.Invalid("", "entry %d: %v", len(list)+1, err)
			}
			list = append(list, item)
		}
		return list, nil
	}
}
