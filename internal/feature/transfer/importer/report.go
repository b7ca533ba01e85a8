package importer

import (
	"errors"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/client"
)

const maxSamples = 3

// A Column says how one of a file's columns was read.
type Column struct {
	Name   string `json:"name"`    // its position, if the name may be a key
	ReadAs string `json:"read_as"` // a field, "ignored" or "not imported"
}

// A Problem is one reason for which a column stops rows.
type Problem struct {
	Column string `json:"column,omitzero"`
	Cause  string `json:"cause"`
	Rows   int    `json:"rows"` // zero if it stops the file
	fix    fix
}

// A report is what the second reading of a file found.
type report struct {
	columns  []Column
	problems []Problem
	samples  []Row
	refused  int
}

// Columns lists the columns of the rows so far.
func (r *Reader) Columns() []Column { return r.columns }

// Samples are the first rows that could be read, less any account that may be a key in the wrong place.
func (r *Reader) Samples() []Row { return r.samples }

func (r *Reader) describe(c column) {
	described := Column{Name: strings.Trim(c.label, `"`), ReadAs: string(c.field)}
	switch {
	case c.ignored:
		described.ReadAs = "ignored"
	case c.field == "" || c.field == fieldRestriction:
		described.ReadAs = "not imported"
	}
	if !r.surveying && len(r.columns) < maxNotes && !slices.Contains(r.columns, described) {
		r.columns = append(r.columns, described)
	}
}

func (r *Reader) count(row Row) {
	if row.Err != nil {
		r.refused++
		r.blame(row.Err, 1)
		return
	}
	// One row of each status shows more than the first three would.
	like := func(other Row) bool { return Status(other.Record, r.now) == Status(row.Record, r.now) }
	if len(r.samples) < maxSamples || !slices.ContainsFunc(r.samples, like) {
		if looksSecret(row.Record.AccountID) {
			row.Record.AccountID = mask(row.Record.AccountID)
		}
		r.samples = append(r.samples, row)
	}
}

func (r *Reader) blame(err error, rows int) {
	var all faults
	all.add(err)
	for _, err := range all {
		f, ok := errors.AsType[fault](err)
		if !ok {
			continue
		}
		cause := f.Error()
		if i := slices.IndexFunc(r.problems, func(p Problem) bool { return p.Cause == cause }); i >= 0 {
			r.problems[i].Rows += rows
		} else if len(r.problems) < maxNotes {
			r.problems = append(r.problems, Problem{strings.Trim(f.column, `"`), cause, rows, f.fix})
		}
	}
}

// Advice is what to do about a file's refused rows.
type Advice struct {
	Problems []Problem
	// Flags, unless nil, are all the flags of a run that reads more of the file.
	// A value in angle brackets is for the user to choose.
	Flags []string
	// Refused is how many rows that run would still refuse.
	Refused int
}

// Advise is called after Rows. It tries the options that the problems suggest,
// and so also finds the problems that lay behind them.
func (r *Reader) Advise() Advice {
	const rounds = 5
	advice, last := Advice{Problems: slices.Clone(r.problems)}, r
	for range rounds {
		o := last.o
		o.Note = nil
		for _, p := range last.problems {
			if p.fix != nil {
				p.fix(&o)
			}
		}
		trial, err := New(o)
		if err != nil || slices.Equal(o.flags(), last.o.flags()) {
			break
		}
		trial.file = r.file
		for _, err = range trial.Rows() {
		}
		for _, p := range trial.problems {
			if !slices.ContainsFunc(advice.Problems, func(known Problem) bool { return known.Cause == p.Cause }) {
				advice.Problems = append(advice.Problems, p)
			}
		}
		if last = trial; err == nil && trial.refused < trial.total {
			advice.Flags, advice.Refused = o.flags(), trial.refused
		}
	}
	return advice
}

// Statuses are those that Status gives, in the order in which to show them.
var Statuses = []client.Status{client.StatusActive, client.StatusDisabled, client.StatusExpired, client.StatusRevoked}
