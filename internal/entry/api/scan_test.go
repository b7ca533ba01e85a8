package api

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// usualBodies must take the fast path.
var usualBodies = []string{
	`{"key":"k"}`, `{"key":""}`, `{"key":" k "}`, "{ \"key\"\t:\r\n\"k\" , \"scopes\" : [ ] }",
	`{"cost":0,"key":"k"}`, `{"key":"k","cost":999999999}`, `{"key":"k","permission":"FULL","ip":"::ffff:203.0.113.7"}`,
	`{"key":"k","resource":{"id":"a","type":"llm-provider"}}`,
	`{"key":"k","permission":"billing","scopes":["a:b","c:*"],"environment":"any","kind":"publishable",` +
		`"resource":{"type":"rest-api","id":"orders"},"operation":"GET /orders/7","ip":"203.0.113.7","cost":12}`,
	`{"key":"k","scopes":[` + repeated(`"a"`, key.MaxListLen) + `]}`,
}

var oddBodies = []string{
	``, `{`, `{}`, `[]`, `null`, `{"key":"k"`, `{"key":"k"}}`, `{"key":"k",}`, `{"key" "k"}`, `{"key":null}`, `{"key":1}`, `{"Key":"k"}`,
	`{"key":"a","key":"b"}`, `{"key":"a\u0062"}`, `{"k\u0065y":"a"}`, `{"key":"a\"}`, `{"key":"é"}`, "{\"key\":\"\xff\"}", "{\"key\":\"a\tb\"}",
	"{\f\"key\":\"k\"}", `{"key":"k"},{"key":"k"}`, `{"cost":1}`,
}

var oddMembers = []string{
	`"cost":01`, `"cost":-1`, `"cost":1.0`, `"cost":1e2`, `"cost":1 2`, `"cost":`, `"cost":1000000000`, `"cost":1000000001`, `"cost":null`,
	`"scopes":["a",]`, `"scopes":[,]`, `"scopes":[""]`, `"scopes":[null]`, `"scopes":"a"`, `"scopes":[` + repeated(`"a"`, key.MaxListLen+1) + `]`,
	`"resource":{}`, `"resource":{"type":"rest-api"}`, `"resource":{"id":"a","id":"b"}`, `"resource":{"type":"","id":""}`,
	`"resource":{"type":"rest-api","x":}`, `"resource":{"type":"rest-api","id":"a","id":"b"}`,
	`"permission":""`, `"environment":""`, `"kind":"master"`, `"ip":""`, `"ip":"fe80::1%eth0"`, `"operation":""`, `"x":`, `"":""`,
}

func repeated(entry string, n int) string { return strings.Repeat(entry+",", n-1) + entry }

func batchOf(entries string) string { return `{"requests":[` + entries + `]}` }

func TestScannerTakesUsualBodies(t *testing.T) {
	for _, body := range usualBodies {
		if !scanQuestion(body, new(verify.Question)) {
			t.Errorf("gave up on %s", body)
		}
	}
	for _, entries := range []string{strings.Join(usualBodies, " , "), repeated(usualBodies[0], maxBatch)} {
		if _, ok := scanQuestions(batchOf(entries), nil); !ok {
			t.Errorf("gave up on the batch %.100s", entries)
		}
	}
	if _, ok := scanQuestions(batchOf(repeated(usualBodies[0], maxBatch+1)), nil); ok {
		t.Error("took an outsize batch")
	}
}

// FuzzScanner lets the scanner give up on anything. What it does accept, the
// general decoder and encoding/json must accept too, and read alike.
func FuzzScanner(f *testing.F) {
	seed := func(body string) {
		f.Add(body)
		f.Add(batchOf(body))
		f.Add(batchOf(`{"key":"first","cost":5,"scopes":["a"]},` + body))
	}
	for _, body := range append(oddBodies, usualBodies...) {
		seed(body)
	}
	for _, member := range oddMembers {
		seed(`{"key":"k",` + member + `}`)
	}
	f.Add(`{"requests":[{"key":"k"}],"requests":[]}`)
	f.Add(`{"requests":[{"key":"k"}]}x`)

	f.Fuzz(func(t *testing.T, body string) {
		body = strings.Trim(body, " \t\r\n") // as readBody does
		var q verify.Question
		if scanQuestion(body, &q) {
			general, err := decodeQuestion([]byte(body), decodeBody)
			agree(t, "the general decoder", err, q, general)
			var standard standardQuestion
			err = decodeStandard(body, &standard)
			agree(t, "encoding/json", err, q, standard.question())
		}
		if questions, ok := scanQuestions(body, nil); ok {
			general, err := decodeQuestions([]byte(body))
			agree(t, "the general decoder", err, questions, general)
			var batch struct{ Requests []standardQuestion }
			err = decodeStandard(body, &batch)
			var standard []verify.Question
			for _, entry := range batch.Requests {
				standard = append(standard, entry.question())
			}
			agree(t, "encoding/json", err, questions, standard)
		}
	})
}

func agree[T any](t *testing.T, other string, err error, scanned, want T) {
	t.Helper()
	if err != nil {
		t.Fatalf("the scanner accepts what %s refuses: %v", other, err)
	}
	if diff := cmp.Diff(want, scanned, cmpopts.EquateEmpty(), cmpopts.EquateComparable(netip.Addr{})); diff != "" {
		t.Fatalf("-%s +the scanner:\n%s", other, diff)
	}
}

func decodeStandard(body string, into any) error {
	if err := json.Unmarshal([]byte(body), new(any)); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader([]byte(body)))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

type standardQuestion struct {
	Key, Permission, Environment, Kind, Operation, IP string

	Scopes   []string
	Resource struct{ Type, ID string }
	Cost     *int64
}

// question takes an absent member, which does not parse, for the zero value.
func (s standardQuestion) question() verify.Question {
	r := key.Request{Scopes: s.Scopes, Operation: s.Operation, Cost: 1}
	r.Permission, _ = key.ParsePermission(s.Permission)
	r.Environment, _ = askedEnvironment(s.Environment)
	r.Kind, _ = askedKind(s.Kind)
	r.IP, _ = key.ParseAddr(s.IP)
	if resource, err := key.ParseResource(s.Resource.Type, s.Resource.ID); err == nil {
		r.Resource = resource
	}
	if s.Cost != nil {
		r.Cost = *s.Cost
	}
	return verify.Question{Secret: key.Secret(strings.TrimSpace(s.Key)), Request: r}
}
