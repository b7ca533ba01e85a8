package importer

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
)

// errSyntax stands in for encoding/json's errors, which quote the input.
var errSyntax = errors.New("is not valid JSON, or is cut off")

// A scanner walks the outer levels of a JSON text. Unlike json.Decoder it
// knows its line, can look ahead, and bounds the size of a value.
type scanner struct {
	in   io.ByteScanner
	line int
	err  error // from reading, other than the end
}

func (s *scanner) read() (byte, bool) {
	c, err := s.in.ReadByte()
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return c, err == nil
}

// commentMarks start a comment or a Markdown fence, which runs to the line's end.
const commentMarks = "/#`"

// peek skips space and comments, and returns the next byte if there is one.
func (s *scanner) peek() (byte, bool) {
	for comment := false; ; {
		switch c, ok := s.read(); {
		case !ok:
			return 0, false
		case c == '\n':
			s.line, comment = s.line+1, false
		case comment || strings.IndexByte(commentMarks, c) >= 0:
			comment = true
		case c != ' ' && c != '\t':
			return c, s.in.UnreadByte() == nil
		}
	}
}

func (s *scanner) at(want byte) bool {
	c, ok := s.peek()
	return ok && c == want
}

func (s *scanner) take(want byte) bool {
	ok := s.at(want)
	if ok {
		s.read()
	}
	return ok
}

// value returns the next value, which it has checked.
func (s *scanner) value() ([]byte, error) {
	var (
		raw             []byte
		depth           int
		quoted, escaped bool
	)
	s.peek()
	for len(raw) < maxRow {
		c, ok := s.read()
		if !ok {
			break
		}
		if !quoted && depth == 0 && strings.IndexByte(",:]} \t\n", c) >= 0 {
			_ = s.in.UnreadByte() // cannot fail after a read
			break
		}
		raw = append(raw, c)
		switch {
		case escaped:
			escaped = false
		case c == '"':
			quoted = !quoted
		case quoted:
			escaped = c == '\\'
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	if !json.Valid(raw) {
		return nil, errSyntax
	}
	s.line += strings.Count(string(raw), "\n")
	return raw, nil
}

// member returns the next value under a name.
func (s *scanner) member(name string) (member, error) {
	s.peek()
	line := s.line
	raw, err := s.value()
	return member{name, raw, line}, err
}

// each calls item at the start of each item between two brackets.
func (s *scanner) each(opening, closing byte, item func() error) error {
	if !s.take(opening) {
		return errSyntax
	}
	for !s.take(closing) {
		if err := item(); err != nil {
			return err
		}
		if !s.take(',') && !s.at(closing) {
			return errSyntax
		}
	}
	return nil
}

// members calls member at the start of each of an object's values.
func (s *scanner) members(member func(name string) error) error {
	return s.each('{', '}', func() error {
		var name string
		if raw, err := s.value(); err != nil || json.Unmarshal(raw, &name) != nil || !s.take(':') {
			return errSyntax
		}
		return member(name)
	})
}
