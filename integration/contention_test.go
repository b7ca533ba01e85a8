package integration

import (
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

const rivals = 32

// contest makes all rivals call at once and returns the only one to succeed.
func contest(t *testing.T, success int, losersCode string, call func(i int) rig.Response) rig.Response {
	t.Helper()
	answers := make([]rig.Response, rivals)
	rig.Concurrently(t, rivals, rivals, func(i int) { answers[i] = call(i) })
	var winners []rig.Response
	for _, r := range answers {
		if r.Status == success {
			winners = append(winners, r)
		} else {
			r.Refused(409, losersCode)
		}
	}
	if len(winners) != 1 {
		t.Fatalf("%d callers won, want 1", len(winners))
	}
	return winners[0]
}

func TestOneCallerTakesAnAccountID(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := rig.Account(rig.Unique())
		winner := contest(t, 201, "account_exists", func(i int) rig.Response {
			return m.Post("/v1/accounts", obj{"id": a, "metadata": obj{"caller": i}})
		})
		m.Get(a.Path()).Has(winner.JSON)
		equal(t, "events", rig.Column(m.List(a.Events()), "type"), list{"account.created"})
	})
}

func TestOneCallerTakesAKeyName(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		winner := contest(t, 201, "name_taken", func(int) rig.Response {
			return m.Post(a.Keys(), obj{"permission": "none", "name": "ci"})
		})
		equal(t, "keys", ids(m.List(a.Keys())), list{winner.Str("id")})

		keys := newKeys(t, m, a, rivals)
		contest(t, 200, "name_taken", func(i int) rig.Response { return m.Patch(keys[i].Path(), obj{"name": "deploys"}) })
		equal(t, "keys with the name", count(rig.Column(m.List(a.Keys()), "name"), "deploys"), 1)
	})
}
