package testdb

import (
	"slices"
	"sync"
)

// A Request is a QUERY, EXECUTE or BATCH frame on its way to the server.
type Request struct {
	Op          string   // "QUERY", "EXECUTE" or "BATCH"
	Statements  []string // the CQL text, prepared or not; exactly one unless Op is "BATCH"
	BatchType   string   // "LOGGED", "UNLOGGED" or "COUNTER"; empty unless Op is "BATCH"
	Consistency string   // such as "LOCAL_QUORUM"
}

// A journal is what a proxy has learnt from all its connections. A statement
// prepared on one of them may be executed on any.
type journal struct {
	mu       sync.Mutex
	requests []Request
	prepared map[string]string // statement id to text
	err      error             // why some traffic could not be read
}

func (j *journal) add(r Request) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.requests = append(j.requests, r)
}

func (j *journal) read() ([]Request, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clone(j.requests), j.err
}

func (j *journal) reset() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.requests = nil
}

func (j *journal) fail(err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.err = err
}

func (j *journal) learn(id []byte, text string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.prepared == nil {
		j.prepared = map[string]string{}
	}
	j.prepared[string(id)] = text
}

func (j *journal) statement(id []byte) (string, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	text, ok := j.prepared[string(id)]
	return text, ok
}
