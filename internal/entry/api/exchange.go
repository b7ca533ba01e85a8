package api

import (
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// A shell is one request as its HTTP server presents it: all that differs
// between the listeners. The strings that it returns may be kept.
type shell interface {
	method() string
	// target is the path and the query as they were sent.
	target() string
	// header returns the value of each line with a canonical name, and no trailer.
	header(name string) []string
	peer() netip.Addr
	// readBody appends the body to buf, under the rules of readLimited.
	readBody(buf []byte) ([]byte, error)
	// send answers, and keeps none of its slices. Without a body there is no contentType.
	send(status int, headers []headerLine, contentType string, body []byte)
}

// headerLine is a header of an answer, under its canonical name.
type headerLine struct{ name, value string }

// An exchange is one request to a verification route, and the memory that it
// works in. Its slices go to another request when the route returns.
type exchange struct {
	shell
	// ctx ends with the connection on --listen, and never on --verify-listen.
	ctx   context.Context
	route string // its pattern, for the log

	headers      []headerLine
	body, answer []byte
	texts        texts
	questions    []verify.Question
	verdicts     []key.Verdict
	fast         fastShell
}

var exchanges = sync.Pool{New: func() any { return new(exchange) }}

// release wipes the keys, and keeps the memory unless an outsize body grew it.
func (x *exchange) release() {
	clear(x.body)
	clear(x.questions)
	clear(x.fast.values)
	x.shell, x.ctx, x.fast = nil, nil, fastShell{values: x.fast.values[:0]}
	x.headers, x.body, x.questions = x.headers[:0], x.body[:0], x.questions[:0]
	if cap(x.body)+cap(x.answer) <= 512<<10 {
		exchanges.Put(x)
	}
}

// read returns the body without a byte-order mark or surrounding space.
func (x *exchange) read() (_ []byte, err error) {
	x.body, err = x.readBody(x.body[:0])
	return trimBody(x.body), err
}

func (x *exchange) query() string {
	_, query, _ := strings.Cut(x.target(), "?")
	return query
}

// parameter returns the first value of a query parameter.
func (x *exchange) parameter(name string) string {
	query := x.query()
	if query == "" {
		return ""
	}
	values, _ := url.ParseQuery(query) // what is well-formed counts
	return values.Get(name)
}

func (x *exchange) setHeader(name, value string) {
	x.headers = append(x.headers, headerLine{name, value})
}

// sendAnswer answers 200 with JSON that was appended to x.answer[:0].
func (x *exchange) sendAnswer(answer []byte) {
	x.answer = append(answer, '\n')
	x.send(http.StatusOK, x.headers, jsonType, x.answer)
}

func (x *exchange) sendJSON(status int, contentType string, v any) {
	body, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	x.setHeader("X-Content-Type-Options", "nosniff")
	x.send(status, x.headers, contentType, append(body, '\n'))
}

// textBlock is how much memory a string that is kept can hold on to.
const textBlock = 4 << 10

// texts makes strings out of buffers that will be reused, with one allocation
// for a block of them. No byte of a block is written twice, so they are ordinary
// strings: a late read or a log's queue may keep one after its request has ended.
type texts struct{ block strings.Builder }

func (t *texts) of(b []byte) string {
	if len(b) > textBlock/4 {
		return string(b)
	}
	if t.block.Cap()-t.block.Len() < len(b) {
		t.block.Reset()
		t.block.Grow(textBlock)
	}
	start := t.block.Len()
	t.block.Write(b)
	return t.block.String()[start:]
}

// join is strings.Join. It uses x.answer, which must be free.
func (x *exchange) join(separator string, parts ...string) string {
	b := x.answer[:0]
	for i, part := range parts {
		if i > 0 {
			b = append(b, separator...)
		}
		b = append(b, part...)
	}
	x.answer = b
	return x.texts.of(b)
}
