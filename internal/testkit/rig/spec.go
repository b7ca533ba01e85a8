package rig

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
)

// SpecFile is the OpenAPI file's place in the repository.
const SpecFile = "internal/entry/api/openapi.json"

var spec = sync.OnceValues(func() (*openapi3.T, error) {
	dir, err := root()
	if err != nil {
		return nil, err
	}
	doc, err := openapi3.NewLoader().LoadFromFile(filepath.Join(dir, SpecFile))
	if err != nil {
		return nil, err
	}
	for _, schema := range doc.Components.Schemas {
		tighten(schema)
	}
	return doc, doc.Validate(context.Background())
})

// Spec is the parsed OpenAPI file. It is shared and must not be changed.
func Spec(tb testing.TB) *openapi3.T {
	tb.Helper()
	doc, err := spec()
	if err != nil {
		tb.Fatalf("%s: %v", SpecFile, err)
	}
	return doc
}

func init() { openapi3filter.RegisterBodyDecoder("application/jsonl", openapi3filter.PlainBodyDecoder) }

// conform holds an answer to its operation: status, headers and body. Where
// the file has no operation for the request, the answer must be a problem.
func conform(doc *openapi3.T, req *http.Request, r Response, unrouted bool) error {
	op := operation(doc, req)
	if op == nil || unrouted {
		if got := r.Header.Get("Content-Type"); !strings.HasPrefix(got, "application/problem+json") {
			return fmt.Errorf("an undocumented route answered with Content-Type %q", got)
		}
		return doc.Components.Schemas["Problem"].Value.VisitJSON(map[string]any(r.JSON))
	}
	in := &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{
			Request: req,
			Route:   &routers.Route{Spec: doc, Method: req.Method, Operation: op},
		},
		Status:  r.Status,
		Header:  r.Header,
		Options: &openapi3filter.Options{IncludeResponseStatus: true},
	}
	return openapi3filter.ValidateResponse(req.Context(), in.SetBodyBytes(r.Body))
}

// operation routes by hand because OpenAPI can express neither a parameter
// that spans segments nor "any method", and /v1/auth has both.
func operation(doc *openapi3.T, req *http.Request) *openapi3.Operation {
	got := strings.Split(req.URL.EscapedPath(), "/")
	if strings.HasPrefix(req.URL.Path, "/v1/auth/") {
		if len(got) > 4 {
			return doc.Paths.Value("/v1/auth/{rule}/{path}").Get
		}
		return doc.Paths.Value("/v1/auth/{rule}").Get
	}
	for _, template := range doc.Paths.InMatchingOrder() {
		op := doc.Paths.Value(template).Operations()[req.Method]
		if op != nil && matches(strings.Split(template, "/"), got) {
			return op
		}
	}
	return nil
}

func matches(template, path []string) bool {
	if len(template) != len(path) {
		return false
	}
	for i, part := range template {
		if part != path[i] && (!strings.HasPrefix(part, "{") || path[i] == "") {
			return false
		}
	}
	return true
}
