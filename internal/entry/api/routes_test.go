package api

import (
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestOpenAPIHasExactlyTheRoutes(t *testing.T) {
	var spec struct{ Paths map[string]map[string]any }
	if err := json.Unmarshal(openAPI, &spec); err != nil {
		t.Fatal(err)
	}
	parameter := regexp.MustCompile(`[:*]\w+|\{\w+\}`)
	normal := func(method, path string) string {
		if strings.HasPrefix(path, authPath) {
			return "any method " + authPath
		}
		return strings.ToUpper(method) + " " + parameter.ReplaceAllString(path, "{}")
	}
	described, served := map[string]bool{}, map[string]bool{}
	for path, item := range spec.Paths {
		for method := range item {
			if method != "parameters" && method != "description" && method != "summary" {
				described[normal(method, path)] = true
			}
		}
	}
	for _, route := range new(API).Private().Routes() {
		if route.Method == http.MethodHead && !described[normal(route.Method, route.Path)] {
			route.Method = http.MethodGet
		}
		served[normal(route.Method, route.Path)] = true
	}
	if diff := cmp.Diff(described, served); diff != "" {
		t.Errorf("-described +served:\n%s", diff)
	}
}
