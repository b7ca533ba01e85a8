package compat

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// widened maps a released pattern to one that is known to match all that it did.
var widened = map[string]string{`^[A-Za-z0-9][A-Za-z0-9._:@-]{0,127}$`: `^[A-Za-z0-9][A-Za-z0-9._:@|+=~-]{0,127}$`}

// oasdiff cannot tell a wider pattern from a narrower one, so they are judged here.
func TestPatternsOnlyWiden(t *testing.T) {
	current := patternsIn(t, "../"+rig.SpecFile)
	for place, released := range patternsIn(t, "openapi.json") {
		if now, found := current[place]; !found || now != released && now != widened[released] {
			t.Errorf("%s was %s, and is %q", place, released, now)
		}
	}
}

func patternsIn(t *testing.T, path string) map[string]string {
	t.Helper()
	text, err := os.ReadFile(path)
	testkit.Check(t, err)
	var spec any
	testkit.Check(t, json.Unmarshal(text, &spec))
	patterns := map[string]string{}
	var walk func(place string, v any)
	walk = func(place string, v any) {
		switch v := v.(type) {
		case map[string]any:
			if pattern, ok := v["pattern"].(string); ok {
				patterns[place] = pattern
			}
			for name, member := range v {
				walk(place+"/"+name, member)
			}
		case []any:
			for i, item := range v {
				walk(fmt.Sprint(place, "/", i), item)
			}
		}
	}
	walk("", spec)
	return patterns
}
