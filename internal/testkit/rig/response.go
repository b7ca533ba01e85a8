package rig

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// JSON is an object in a request or an answer. Its accessors give the zero
// value for a member that is missing or of another type.
type JSON map[string]any

// Str reads a string member.
func (j JSON) Str(name string) string {
	s, _ := j[name].(string)
	return s
}

// Int reads a whole number.
func (j JSON) Int(name string) int {
	n, _ := j[name].(float64)
	return int(n)
}

// Object reads an object member.
func (j JSON) Object(name string) JSON {
	o, _ := j[name].(map[string]any)
	return o
}

// Objects reads a member that is an array of objects.
func (j JSON) Objects(name string) []JSON {
	items, _ := j[name].([]any)
	out := make([]JSON, len(items))
	for i, item := range items {
		out[i], _ = item.(map[string]any)
	}
	return out
}

// Time reads an RFC 3339 member.
func (j JSON) Time(name string) time.Time {
	t, _ := time.Parse(time.RFC3339Nano, j.Str(name))
	return t
}

// Merge returns a copy with the members of others laid over it.
func (j JSON) Merge(others ...JSON) JSON {
	out := JSON{}
	maps.Copy(out, j)
	for _, o := range others {
		maps.Copy(out, o)
	}
	return out
}

// Diff describes how the members named in want differ; it is empty if none does.
func (j JSON) Diff(want JSON) string {
	// The round trip gives want the types that decoding gave j.
	var wanted JSON
	b, err := json.Marshal(want)
	if err == nil {
		err = json.Unmarshal(b, &wanted)
	}
	if err != nil {
		return err.Error()
	}
	got := j.Merge()
	maps.DeleteFunc(got, func(name string, _ any) bool { _, ok := want[name]; return !ok })
	return cmp.Diff(wanted, got, cmp.Comparer(sameText))
}

// sameText lets two UTC times differ in the trailing zeros of their seconds.
func sameText(a, b string) bool {
	x, errA := time.Parse("2006-01-02T15:04:05Z", a)
	y, errB := time.Parse("2006-01-02T15:04:05Z", b)
	return a == b || errA == nil && errB == nil && x.Equal(y)
}

// Response is an answer, read in full.
type Response struct {
	JSON
	Status int
	Header http.Header
	Body   []byte

	tb   testing.TB
	call string
}

func (r Response) String() string {
	return fmt.Sprintf("%.200s: %d %.600s", r.call, r.Status, r.Body)
}

// Want stops the test unless the answer has this status.
func (r Response) Want(status int) Response {
	r.tb.Helper()
	if r.Status != status {
		r.tb.Fatalf("%v\nwant status %d", r, status)
	}
	return r
}

// Has fails the test unless the body has these members with these values.
func (r Response) Has(want JSON) Response {
	r.tb.Helper()
	if diff := r.Diff(want); diff != "" {
		r.tb.Errorf("%v\n(-want +got):\n%s", r, diff)
	}
	return r
}

// Refused fails the test unless the answer is a problem with this status and code.
func (r Response) Refused(status int, code string) Response {
	r.tb.Helper()
	if r.Status != status || r.Diff(JSON{"status": status, "code": code}) != "" {
		r.tb.Errorf("%v\nwant %d %s", r, status, code)
	}
	return r
}

// Mentions fails the test unless a problem's detail or field holds each of words.
func (r Response) Mentions(words ...string) Response {
	r.tb.Helper()
	for _, word := range words {
		if !strings.Contains(r.Str("detail")+" "+r.Str("field"), word) {
			r.tb.Errorf("%v\nwant a mention of %q", r, word)
		}
	}
	return r
}
