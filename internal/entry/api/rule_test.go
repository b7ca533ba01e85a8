package api

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyhold/keyhold/internal/core/key"
)

// No text appended to a rule takes back what the rule asked for.
func FuzzRule(f *testing.F) {
	rules := []string{
		"permission=billing,scope=orders:read,environment=live,kind=secret,resource=rest-api:orders,cost=2",
		"cost=5,kind=secret,environment=test,resource=llm-provider:p,scope=a,scope=b:c,permission=full",
	}
	for _, more := range []string{"scope=users:read", "permission=none", "cost=0", "environment=any", "%6bind=any", "default", "", "%", "Cost=0"} {
		f.Add(more)
	}
	f.Fuzz(func(t *testing.T, more string) {
		if alone, err := parseRule(more); err == nil && (alone.Cost < 0 || alone.Cost > key.MaxCost || len(alone.Scopes) > key.MaxListLen) {
			t.Errorf("%q is past a limit: %+v", more, alone)
		}
		for _, rule := range rules {
			want, err := parseRule(rule)
			if err != nil {
				t.Fatal(err)
			}
			for _, longer := range []string{fmt.Sprint(rule, ",", more), rule + url.PathEscape(","+more)} {
				got, err := parseRule(longer)
				if err != nil {
					continue
				}
				got.Scopes = got.Scopes[:min(len(got.Scopes), len(want.Scopes))]
				if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(got, "IP")); diff != "" {
					t.Errorf("%q (-want +got):\n%s", longer, diff)
				}
			}
		}
	})
}
