package api

import (
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// scanner reads the verification requests that nearly all callers send, with
// no reflection: right in every way, with no escape, null or non-ASCII text.
// At anything else it gives up, and the general decoder starts over and words
// the error. A differential fuzz test holds the two equal.
type scanner struct {
	rest   string
	gaveUp bool
}

func (s *scanner) skipSpace() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\n' || s.rest[0] == '\t' || s.rest[0] == '\r') {
		s.rest = s.rest[1:]
	}
}

// take consumes c if it comes next.
func (s *scanner) take(c byte) bool {
	s.skipSpace()
	if s.gaveUp || s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) need(ok bool) { s.gaveUp = s.gaveUp || !ok }

// plain marks the bytes that stand for themselves in a string.
var plain = func() (is [256]bool) {
	for c := ' '; c <= '~'; c++ {
		is[c] = c != '"' && c != '\\'
	}
	return is
}()

func (s *scanner) text() string {
	s.need(s.take('"'))
	rest, n := s.rest, 0
	for n < len(rest) && plain[rest[n]] {
		n++
	}
	if s.need(n < len(rest) && rest[n] == '"'); s.gaveUp {
		return ""
	}
	s.rest = rest[n+1:]
	return rest[:n]
}

func (s *scanner) member() string {
	name := s.text()
	s.need(s.take(':'))
	return name
}

// count reads up to nine digits.
func (s *scanner) count() (value int64) {
	s.skipSpace()
	n := 0
	for ; n < min(len(s.rest), 9) && s.rest[n] >= '0' && s.rest[n] <= '9'; n++ {
		value = value*10 + int64(s.rest[n]-'0')
	}
	s.need(n == 1 || n > 1 && s.rest[0] != '0')
	s.rest = s.rest[n:]
	return value
}

func scanned[T any](s *scanner, parse func(string) (T, error)) T {
	v, err := parse(s.text())
	s.need(err == nil)
	return v
}

func (s *scanner) question(q *verify.Question) {
	r := &q.Request
	*r = key.Request{Cost: 1}
	const sawKey = 1
	var seen uint
	s.need(s.take('{'))
	for more := true; more; more = s.take(',') {
		var bit uint
		switch s.member() {
		case "key":
			bit, q.Secret = sawKey, key.Secret(strings.TrimSpace(s.text()))
		case "permission":
			bit, r.Permission = 1<<1, scanned(s, key.ParsePermission)
		case "scopes":
			bit, r.Scopes = 1<<2, s.scopes()
		case "environment":
			bit, r.Environment = 1<<3, scanned(s, askedEnvironment)
		case "kind":
			bit, r.Kind = 1<<4, scanned(s, askedKind)
		case "resource":
			bit, r.Resource = 1<<5, s.resource()
		case "operation":
			bit, r.Operation = 1<<6, s.text()
		case "ip":
			bit, r.IP = 1<<7, scanned(s, key.ParseAddr)
		case "cost":
			bit, r.Cost = 1<<8, s.count()
		case "units":
			bit, r.Units = 1<<9, s.units()
		case "reserve":
			bit, r.Reserve = 1<<10, scanned(s, parseReserve)
		}
		s.need(bit&^seen != 0)
		seen |= bit
	}
	s.need(s.take('}') && seen&sawKey != 0)
}

func (s *scanner) scopes() (list []string) {
	if s.need(s.take('[')); s.take(']') {
		return nil
	}
	for more := true; more; more = s.take(',') {
		list = append(list, scanned(s, key.ParseScope))
		s.need(len(list) <= key.MaxListLen)
	}
	s.need(s.take(']'))
	return list
}

func (s *scanner) units() key.Units {
	units := key.Units{}
	s.need(s.take('{'))
	for more := true; more; more = s.take(',') {
		name := scanned(s, key.ParseLabel)
		_, repeated := units[name]
		s.need(s.take(':') && !repeated && len(units) < key.MaxBuckets)
		units[name] = s.count()
	}
	s.need(s.take('}'))
	return units
}

func (s *scanner) resource() key.Resource {
	var typ, id string
	for _, before := range [...]byte{'{', ','} {
		s.need(s.take(before))
		switch s.member() {
		case "type":
			typ = s.text()
		case "id":
			id = s.text()
		}
	}
	r, err := key.ParseResource(typ, id)
	s.need(s.take('}') && err == nil)
	return r
}

// scanQuestion reads a whole body, or reports false.
func scanQuestion(body string, q *verify.Question) bool {
	s := scanner{rest: body}
	s.question(q)
	return !s.gaveUp && s.rest == ""
}

// scanQuestions appends the questions of a whole batch, or reports false.
func scanQuestions(body string, questions []verify.Question) ([]verify.Question, bool) {
	s := scanner{rest: body}
	s.need(s.take('{') && s.member() == "requests" && s.take('['))
	for more := true; more; more = s.take(',') {
		questions = append(questions, verify.Question{})
		s.question(&questions[len(questions)-1])
		s.need(len(questions) <= maxBatch)
	}
	return questions, s.take(']') && s.take('}') && s.rest == ""
}
