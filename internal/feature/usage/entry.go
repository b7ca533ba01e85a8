package usage

import (
	"cmp"
	"encoding/binary"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// entry is what one key was used for, with one code, in the hour of its row.
type entry struct {
	account     key.AccountID
	key         key.ID
	code        string
	count, cost int64
	used        uint32 // the latest verdict, in milliseconds into the hour
	corrections int64  // that are in cost; it is not stored
}

func compareEntries(a, b entry) int {
	return cmp.Or(cmp.Compare(a.account, b.account), a.key.Compare(b.key), cmp.Compare(a.code, b.code))
}

// managed is the code of calls to Keyhold's own routes, which no report shows.
const managed = "-"

// corrected is the code, in the log alone, of changes to the cost of valid
// verdicts. Its count is that of the changes, and its cost may be below zero.
const corrected = "+"

func (e *entry) total(start time.Time) Total {
	return Total{Start: start, KeyID: e.key, Code: e.code, Count: e.count, Cost: e.cost}
}

// lastUse is zero for a refusal.
func (e *entry) lastUse(hour time.Time) time.Time {
	if e.count == 0 || e.code != managed && e.code != key.Valid.String() {
		return time.Time{}
	}
	return hour.Add(time.Duration(e.used) * time.Millisecond)
}

// A row's data is the byte rowFormat and then its entries. An entry is its
// account and code as words, the length of its key id (0 or 16) and the id, and
// its count, cost and time. A word is its number among the row's words, and the
// first time also its length and text. Numbers are unsigned varints, a negative
// one of its 64 bits.
const rowFormat = 1

var errBadRow = errors.New("a stored row of usage is damaged, or from a newer keyhold")

// encoder makes the data of one row after another.
type encoder struct {
	data  []byte
	words map[string]uint64
}

func (w *encoder) add(e *entry) {
	if len(w.data) == 0 {
		w.data = append(w.data, rowFormat)
	}
	w.word(string(e.account))
	w.word(e.code)
	if e.key.IsZero() {
		w.number(0)
	} else {
		w.number(uint64(len(e.key)))
		w.data = append(w.data, e.key[:]...)
	}
	w.number(uint64(e.count))
	w.number(uint64(e.cost))
	w.number(uint64(e.used))
}

func (w *encoder) number(n uint64) { w.data = binary.AppendUvarint(w.data, n) }

func (w *encoder) word(s string) {
	if n, known := w.words[s]; known {
		w.number(n)
		return
	}
	if w.words == nil {
		w.words = map[string]uint64{}
	}
	w.number(uint64(len(w.words)))
	w.words[s] = uint64(len(w.words))
	w.number(uint64(len(s)))
	w.data = append(w.data, s...)
}

// finish returns the row's data and starts the next.
func (w *encoder) finish() []byte {
	data := append([]byte(nil), w.data...)
	w.data = w.data[:0]
	clear(w.words)
	return data
}

type decoder struct {
	data  []byte
	words []string
	bad   bool
}

// decode visits the entries of a row. Each is valid only during its visit.
func decode(data []byte, visit func(*entry)) error {
	if len(data) == 0 || data[0] != rowFormat {
		return errBadRow
	}
	var e entry
	for r := (decoder{data: data[1:]}); len(r.data) > 0; {
		e = entry{account: key.AccountID(r.word()), code: r.word()}
		copy(e.key[:], r.bytes())
		e.count, e.cost, e.used = int64(r.number()), int64(r.number()), uint32(r.number())
		if r.bad {
			return errBadRow
		}
		visit(&e)
	}
	return nil
}

func (r *decoder) number() uint64 {
	n, size := binary.Uvarint(r.data)
	r.data, r.bad = r.data[max(size, 0):], r.bad || size <= 0
	return n
}

func (r *decoder) bytes() (b []byte) {
	n := r.number()
	if r.bad = r.bad || n > uint64(len(r.data)); !r.bad {
		b, r.data = r.data[:n], r.data[n:]
	}
	return b
}

func (r *decoder) word() string {
	n := r.number()
	if n == uint64(len(r.words)) {
		r.words = append(r.words, string(r.bytes()))
	}
	if r.bad = r.bad || n >= uint64(len(r.words)); r.bad {
		return ""
	}
	return r.words[n]
}
