package testdb

import (
	"encoding/binary"
	"errors"
	"sync"

	"github.com/gocql/gocql"
)

// From the specification of the CQL native protocol, version 4.
const (
	headerSize = 9

	flagCompressed = 0x01
	flagTracing    = 0x02
	flagPayload    = 0x04
	flagWarnings   = 0x08

	opQuery   = 0x07
	opResult  = 0x08
	opPrepare = 0x09
	opExecute = 0x0a
	opBatch   = 0x0d

	resultPrepared = 4
)

var batchTypes = map[int]string{0: "LOGGED", 1: "UNLOGGED", 2: "COUNTER"}

type frame struct {
	flags, op byte
	stream    uint16
	fields
}

// A conversation reads the frames of one connection into a journal. Each
// direction is fed by one goroutine.
type conversation struct {
	journal           *journal
	requests, answers []byte   // the start of a frame whose end is still to come
	preparing         sync.Map // stream to the text of a PREPARE not yet answered
}

func newConversation(j *journal) *conversation { return &conversation{journal: j} }

func (c *conversation) fromClient(data []byte) {
	c.requests = c.split(append(c.requests, data...), c.request)
}

func (c *conversation) fromServer(data []byte) {
	c.answers = c.split(append(c.answers, data...), c.answer)
}

// split hands each whole frame in buf to read, and returns the rest.
func (c *conversation) split(buf []byte, read func(*frame)) []byte {
	for len(buf) >= headerSize {
		if buf[0]&0x7f != 4 || buf[1]&(flagCompressed|flagPayload) != 0 {
			c.journal.fail(errors.New("traffic is not plain CQL of protocol v4"))
			return nil
		}
		end := headerSize + int(binary.BigEndian.Uint32(buf[5:]))
		if len(buf) < end {
			break
		}
		f := frame{buf[1], buf[4], binary.BigEndian.Uint16(buf[2:]), fields{rest: buf[headerSize:end]}}
		read(&f)
		if f.short {
			c.journal.fail(errors.New("a frame ended too soon"))
		}
		buf = buf[end:]
	}
	return buf
}

func (c *conversation) request(f *frame) {
	var r Request
	switch f.op {
	case opPrepare:
		c.preparing.Store(f.stream, string(f.longBytes()))
		return
	case opQuery:
		r = Request{Op: "QUERY", Statements: []string{string(f.longBytes())}}
	case opExecute:
		r = Request{Op: "EXECUTE", Statements: []string{c.prepared(f.shortBytes())}}
	case opBatch:
		r = Request{Op: "BATCH", BatchType: batchTypes[f.number(1)]}
		for range f.number(2) {
			if f.number(1) == 0 {
				r.Statements = append(r.Statements, string(f.longBytes()))
			} else {
				r.Statements = append(r.Statements, c.prepared(f.shortBytes()))
			}
			for range f.number(2) {
				f.longBytes()
			}
		}
	default:
		return
	}
	r.Consistency = gocql.Consistency(f.number(2)).String()
	c.journal.add(r)
}

func (c *conversation) prepared(id []byte) string {
	text, ok := c.journal.statement(id)
	if !ok {
		c.journal.fail(errors.New("a statement was prepared by a way round the proxy"))
	}
	return text
}

func (c *conversation) answer(f *frame) {
	text, ok := c.preparing.LoadAndDelete(f.stream)
	if !ok || f.op != opResult {
		return
	}
	if f.flags&flagTracing != 0 {
		f.take(16)
	}
	if f.flags&flagWarnings != 0 {
		for range f.number(2) {
			f.shortBytes()
		}
	}
	if f.number(4) == resultPrepared {
		c.journal.learn(f.shortBytes(), text.(string))
	}
}

// fields reads a frame's body in order. Past its end it gives zero values and sets short.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) take(n int) []byte {
	if n > len(f.rest) {
		f.rest, f.short = nil, true
		return nil
	}
	b := f.rest[:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) number(size int) int {
	n := 0
	for _, b := range f.take(size) {
		n = n<<8 | int(b)
	}
	return n
}

func (f *fields) shortBytes() []byte { return f.take(f.number(2)) }

// longBytes gives nothing for a negative length, which marks a null or unset value.
func (f *fields) longBytes() []byte { return f.take(max(0, int(int32(f.number(4))))) }
