// Package frame is the header and the trailer of an export, which tell whether
// it is whole. It knows no record, so that the client links no feature.
package frame

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"time"
)

// Version rises when an older keyhold could not safely restore a file.
const Version = 1

// Header is the first line.
type Header struct {
	Version   int       `json:"keyhold_export"`
	CreatedAt time.Time `json:"created_at"`
	Pepper    string    `json:"pepper_fingerprint,omitzero"`
}

// Trailer is the last line: how many records there are of each kind.
type Trailer struct {
	Counts map[string]int `json:"end"`
}

// maxLine is far above the largest record.
const maxLine = 512 << 10

// ErrCutOff means that an export stops before its trailer.
var ErrCutOff = errors.New("the export is cut off: its last line, which counts the records, is missing")

// Reader checks the frame of an export, and hands on its records unread. Its
// errors quote nothing from the file.
type Reader struct {
	Header json.RawMessage
	Line   int            // of the record that Next last gave
	Counts map[string]int // so far

	lines *bufio.Scanner
}

// NewReader reads the header.
func NewReader(from io.Reader) (*Reader, error) {
	r := &Reader{Counts: map[string]int{}, lines: bufio.NewScanner(from)}
	r.lines.Buffer(nil, maxLine)
	if !r.scan() {
		return nil, cmp.Or(r.lines.Err(), ErrCutOff)
	}
	r.Header = bytes.Clone(bytes.TrimPrefix(r.lines.Bytes(), []byte("\uFEFF")))
	var h Header
	if json.Unmarshal(r.Header, &h) != nil || h.Version == 0 {
		return nil, errors.New("the first line is not the whole header of an export")
	}
	if h.Version != Version {
		return nil, fmt.Errorf("the export has version %d and this keyhold reads version %d: use a newer keyhold", h.Version, Version)
	}
	return r, nil
}

func (r *Reader) scan() bool {
	for r.lines.Scan() {
		if r.Line++; len(bytes.TrimSpace(r.lines.Bytes())) > 0 {
			return true
		}
	}
	return false
}

// Next returns the next record and its kind. The error is io.EOF only after a
// trailer that agrees with what came before it.
func (r *Reader) Next() (kind string, record json.RawMessage, _ error) {
	if !r.scan() {
		return "", nil, cmp.Or(r.lines.Err(), ErrCutOff)
	}
	record, line := bytes.Clone(r.lines.Bytes()), r.Line
	var members map[string]json.RawMessage
	if json.Unmarshal(record, &members) != nil || len(members) != 1 {
		if !r.scan() {
			return "", nil, cmp.Or(r.lines.Err(), ErrCutOff)
		}
		return "", nil, fmt.Errorf("line %d of the export is damaged", line)
	}
	for kind = range members {
		if kind != "end" {
			r.Counts[kind]++
			return kind, record, nil
		}
	}
	var t Trailer
	if json.Unmarshal(record, &t) != nil || !maps.Equal(t.Counts, r.Counts) {
		return "", nil, fmt.Errorf("the export does not have the records that line %d counts: lines were lost or added", line)
	}
	if r.scan() {
		return "", nil, fmt.Errorf("the export goes on after its end, at line %d", r.Line)
	}
	return "", nil, cmp.Or(r.lines.Err(), io.EOF)
}

// Check reads a whole export, and returns how many records it has.
func Check(from io.Reader) (records int, _ error) {
	r, err := NewReader(from)
	for ; err == nil; records++ {
		if _, _, err = r.Next(); errors.Is(err, io.EOF) {
			return records, nil
		}
	}
	return 0, err
}
