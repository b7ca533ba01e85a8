// Package importer reads files of other systems' keys into import records.
//
// A file is decoded to UTF-8, cut into rows of named cells by a table or JSON
// reader, and each row is turned into a record. Only the start of the file and
// the current row are held. Plaintext keys are hashed here and leave in no
// record. Any cell may be a key in the wrong place, so no message quotes one.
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
)

const (
	headSize = 256 << 10 // how much of a file decides its format
	maxRow   = 4 << 20   // a line of JSON may be a whole page of a listing
	maxNotes = 200
)

// Options say what a file leaves open. The zero Options guess nothing.
type Options struct {
	Account    string   // for a file that has no account column
	Permission string   // for rows that have none
	Map        []string // FIELD=COLUMN
	Columns    []string // the names of a headerless table's columns; "-" skips one
	Ignore     []string // columns to leave out
	Encoding   string   // a WHATWG label, for a file with no byte order mark
	Dialect    string   // "csv" or "cqlsh"
	DateOrder  string   // "dmy" or "mdy"
	Timezone   string   // an IANA name, for times that have no zone
	TTLFrom    string   // "created", or the time from which a ttl counts
	Never      string   // the expiry or ttl that stands for none
	Verbatim   bool     // accept values that look damaged by a spreadsheet

	// Note is told, once each, of what the reader assumed or left out.
	Note func(string)
}

// A Row is one key of a file, or the reason why it cannot be imported.
type Row struct {
	Line   int
	Record client.ImportRecord
	Err    error
}

// A Reader reads one file.
type Reader struct {
	o       Options
	in      *bufio.Reader
	head    []byte
	mapped  map[string]field // by folded column name, as are the next two
	unseen  map[string]bool  // mapped columns that no row has had yet
	ignored map[string]bool
	zone    *time.Location
	ttlFrom time.Time
	noted   map[string]bool
}

// Open reads the start of src and prepares to read the rest.
func (r *Reader) Open(src io.Reader) error {
	text, err := r.decode(src)
	if err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(text, headSize))
	r.head, r.in = head, bufio.NewReader(io.MultiReader(bytes.NewReader(head), text))
	return err
}

var (
	exportStart = regexp.MustCompile(`^\s*\{\s*"keyhold_export"\s*:`)
	jsonStart   = regexp.MustCompile(`^(?:\s*(?://|#|\x60).*\n)*\s*(\{\s*["}]|\[\s*[{\]"]|\[\s*$)`)
	errStopped  = errors.New("the caller wants no more rows")
)

// Export returns the file's text if `keyhold export` wrote it. Such a file has no Rows.
func (r *Reader) Export() (io.Reader, bool) { return r.in, exportStart.Match(r.head) }

// Rows yields every row in order, once. An error ends the file, and comes last.
func (r *Reader) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		read, rows := r.readTable, 0
		if jsonStart.Match(r.head) {
			read = r.readJSON
		}
		err := read(func(row Row) error {
			if rows++; !yield(row, nil) {
				return errStopped
			}
			return nil
		})
		switch {
		case err == nil && rows == 0:
			err = errNoKeys
		case err == nil:
			err = r.checkMapped()
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(Row{}, err)
		}
	}
}

var errNoKeys = errors.New("the file holds no keys")

func (r *Reader) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if r.o.Note != nil && !r.noted[note] && len(r.noted) < maxNotes {
		r.noted[note] = true
		r.o.Note(note)
	}
}
