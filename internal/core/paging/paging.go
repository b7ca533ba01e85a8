// Package paging cuts listings into pages, with cursors that clients hand back.
package paging

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	defaultPageSize = 100
	// MaxSize is the most that one page holds.
	MaxSize = 1000
	// maxScan bounds the records that a filter looks at for one page. Past it
	// the page comes back short, with a cursor to go on from.
	maxScan = 20_000
)

// Request asks for one page of a list.
type Request struct {
	Limit  int    // zero is 100
	Cursor string // "" is the start
}

// Page is part of a list. Next is "" on the last page.
type Page[T any] struct {
	Items []T
	Next  string
}

// List describes a listing to paginate.
type List[T any] struct {
	Name     string // ties cursors to this listing
	Read     func(after string, limit int) ([]T, error)
	Position func(*T) string
	Keep     func(*T) bool
}

func Read[T any](l List[T], p Request) (Page[T], error) {
	after, err := decodeCursor(l.Name, p.Cursor)
	if err != nil {
		return Page[T]{}, err
	}
	if p.Limit == 0 {
		p.Limit = defaultPageSize
	}
	var page Page[T]
	// One record more than asked for shows whether a next page exists.
	for scanned, chunk := 0, p.Limit+1; scanned < maxScan; scanned, chunk = scanned+chunk, MaxSize {
		records, err := l.Read(after, chunk)
		if err != nil {
			return Page[T]{}, err
		}
		for i := range records {
			if l.Keep == nil || l.Keep(&records[i]) {
				if len(page.Items) == p.Limit {
					page.Next = encodeCursor(l.Name, after)
					return page, nil
				}
				page.Items = append(page.Items, records[i])
			}
			after = l.Position(&records[i])
		}
		if len(records) < chunk {
			return page, nil
		}
	}
	page.Next = encodeCursor(l.Name, after)
	return page, nil
}

// A cursor is a position and a checksum. It grants nothing: a forged one can
// only choose where a list that the caller may read anyway begins.
func encodeCursor(name, position string) string {
	sum := crc32.ChecksumIEEE([]byte(name + "\x00" + position))
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32([]byte(position), sum))
}

var ErrBadCursor = key.Invalid("cursor", "is not a next_cursor of this list")

func decodeCursor(name, cursor string) (position string, err error) {
	if cursor == "" {
		return "", nil
	}
	raw, _ := base64.RawURLEncoding.DecodeString(cursor)
	if position = string(raw[:max(len(raw)-4, 0)]); position == "" || encodeCursor(name, position) != cursor {
		return "", ErrBadCursor
	}
	return position, nil
}

// ByID adapts a store's listing that is ordered by id.
func ByID[T any](read func(after key.ID, limit int) ([]T, error)) func(string, int) ([]T, error) {
	return func(after string, limit int) ([]T, error) {
		var id key.ID
		if copy(id[:], after); after != "" && len(after) != len(id) {
			return nil, ErrBadCursor
		}
		return read(id, limit)
	}
}

// EachPageOfKeys hands visit every page of a listing that is read MaxPageSize at a time.
func EachPageOfKeys(read func(after key.ID) ([]key.Key, error), visit func([]key.Key) error) error {
	for after := (key.ID{}); ; {
		keys, err := read(after)
		if err == nil {
			err = visit(keys)
		}
		if err != nil || len(keys) < MaxSize {
			return err
		}
		after = keys[len(keys)-1].ID
	}
}

// Each visits each record of a listing.
func Each[P, T any](ctx context.Context, list func(context.Context, P, int) ([]T, error), position func(*T) P, visit func(*T) error) error {
	for after := *new(P); ; {
		records, err := list(ctx, after, MaxSize)
		for i := 0; err == nil && i < len(records); i++ {
			after, err = position(&records[i]), visit(&records[i])
		}
		if err != nil || len(records) < MaxSize {
			return err
		}
	}
}
