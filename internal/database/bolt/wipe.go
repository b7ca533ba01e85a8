package bolt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/keyhold/keyhold/internal/core/store"
)

// wipeChunk bounds the pages that are looked at while other writes wait.
const wipeChunk = 1024

// wipe fills the file's free pages with zeros. bbolt never changes a page in
// place, so until they are used again they hold the records as they were.
func (s *Store) wipe(ctx context.Context) error {
	file, err := os.OpenFile(s.db.Path(), os.O_RDWR, 0)
	if err == nil {
		for first, more := 0, true; more && err == nil; first += wipeChunk {
			if err = ctx.Err(); err == nil {
				more, err = s.wipeFrom(file, first)
			}
		}
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		return fmt.Errorf("%w: wiping free pages: %w", store.ErrUnavailable, err)
	}
	return nil
}

func (s *Store) wipeFrom(file *os.File, first int) (more bool, err error) {
	// A page counts as free while older readers still use it, so none may be left.
	// Later ones see no free page, and the open writer keeps any from being taken.
	s.running.Lock()
	tx, err := s.db.Begin(true)
	s.running.Unlock()
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	size := s.db.Info().PageSize
	content, zeros := make([]byte, size), make([]byte, size)
	for id := first; id < first+wipeChunk; id++ {
		page, err := tx.Page(id)
		if page == nil {
			return false, err
		}
		if page.Type != "free" {
			continue
		}
		offset := int64(id) * int64(size)
		if _, err = file.ReadAt(content, offset); err == nil && !bytes.Equal(content, zeros) {
			_, err = file.WriteAt(zeros, offset)
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}
