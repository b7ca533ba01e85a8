// Package importer reads files of other systems' keys into import records.
//
// A file is decoded to UTF-8, cut into rows of named cells by a table or JSON
// reader, and each row is turned into a record. It is read twice: first to learn
// what its columns hold and to check the options, then for its rows. Plaintext
// keys are hashed here and leave in no record. Any cell may be a key in the
// wrong place, so no message quotes one, but for a plain word in a status column.
// What can be read in two ways is refused, naming the flag of `keyhold import`
// that settles it.
package importer

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	headSize   = 256 << 10 // how much of a file decides its format
	maxRow     = 4 << 20   // a line of JSON may be a whole page of a listing
	maxNotes   = 200
	maxColumns = 5000 // of different names, in all of a file
)

// A Row is one key of a file, or the reason why it cannot be imported.
type Row struct {
	Line   int
	Record client.ImportRecord
	Err    error
}

// A Reader reads one file.
type Reader struct {
	*file
	o         Options
	in        *bufio.Reader
	mapped    map[string]field // by folded column name, as is the next
	ignored   map[string]bool
	statuses  map[string]key.Status // by folded word
	keyMapped bool                  // a key or a digest is among the mapped
	plans     map[string]usagePlan
	zone      *time.Location
	ttlFrom   time.Time
	now       time.Time

	survey
	report
	known map[string]column // by name
	noted map[string]bool
}

// A file is what every reading of one shares.
type file struct {
	head   []byte
	rest   io.Reader // until it has been spooled
	spool  spool
	sheet  bool         // the text was made from a workbook
	struck map[int]bool // its rows that are struck through
}

// Open reads the start of src and prepares to read the rest. The Reader is then to be closed.
func (r *Reader) Open(src io.Reader) error {
	text, err := r.decode(src)
	if err != nil {
		return err
	}
	r.head, err = io.ReadAll(io.LimitReader(text, headSize))
	r.rest = text
	return err
}

// Close removes the Reader's copy of the file.
func (r *Reader) Close() { r.spool.close() }

var (
	exportStart = regexp.MustCompile(`^\s*\{\s*"keyhold_export"\s*:`)
	errStopped  = errors.New("the caller wants no more rows")
	errNoKeys   = errors.New("the file holds no keys")
)

// Export returns the file's text if `keyhold export` wrote it. Such a file has no Rows.
func (r *Reader) Export() (io.Reader, bool) {
	return io.MultiReader(bytes.NewReader(r.head), r.rest), exportStart.Match(r.head)
}

// Rows yields every row in order, once. An error ends the file, and comes last.
// If the options do not fit the file, there is no row.
func (r *Reader) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		rows := 0
		err := r.prepare()
		if err == nil {
			err = r.read(func(row Row) error {
				r.count(row)
				if rows++; !yield(row, nil) {
					return errStopped
				}
				return nil
			})
		}
		if err == nil && rows == 0 {
			err = errNoKeys
		}
		if err != nil && !errors.Is(err, errStopped) {
			r.blame(err, 0)
			yield(Row{}, err)
		}
	}
}

// read goes through the file from its start.
func (r *Reader) read(emit func(Row) error) error {
	r.in = bufio.NewReader(io.MultiReader(bytes.NewReader(r.head), r.spool.reader()))
	read, err := r.format()
	if err != nil {
		return err
	}
	return read(emit)
}

func (r *Reader) notef(format string, args ...any) {
	if r.o.Note == nil || r.surveying || len(r.noted) == maxNotes {
		return
	}
	if note := fmt.Sprintf(format, args...); !r.noted[note] {
		r.noted[note] = true
		r.o.Note(note)
	}
}
