package integration

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func disabling(t *testing.T, f fleet) {
	m := f.at(0)
	k := m.NewKey(m.NewAccount(), "none")
	f.verdict("valid", k)
	f.at(1).Patch(k.Path(), obj{"enabled": false}).Want(200)
	f.verdict("disabled", k)
	has(t, "event", onlyEvent(t, m, k, "key.updated"), obj{"changes": obj{"enabled": change(true, false)}})
	m.Post(k.Path()+"/rotate", nil).Refused(409, "key_disabled")
	f.at(2).Patch(k.Path(), obj{"enabled": true}).Want(200)
	f.verdict("valid", k)
}

// allGive requires one code of every key, each on one of the nodes.
func (f fleet) allGive(code string, keys []rig.Key) {
	f.t.Helper()
	equal(f.t, "verdicts", f.flood(len(keys), func(i int) string { return keys[i].Secret }), map[string]int{code: len(keys)})
}

func suspensionRacingCreation(t *testing.T, f fleet) {
	a := f.at(0).NewAccount()
	keys := newKeys(t, f.at(0), a, 8)
	for _, step := range []struct {
		suspended bool
		code      string
	}{{true, "suspended"}, {false, "valid"}} {
		made := make([]rig.Key, 48)
		rig.Concurrently(t, len(made), 12, func(i int) {
			if i == 12 {
				f.at(0).Patch(a.Path(), obj{"suspended": step.suspended}).Want(200)
			}
			if i%12 == 5 {
				made[i] = f.at(i).Rotate(f.at(i).NewKey(a, "none"))
			} else {
				made[i] = f.at(i).NewKey(a, "none")
			}
			f.at(i).Verify(made[i].Secret).Want(200)
		})
		keys = append(keys, made...)
		f.allGive(step.code, keys)
	}
	has(t, "event", f.at(0).List(a.Events() + "?type=account.updated")[0], obj{"changes": obj{"suspended": change(true, false)}})
}

func suspensionCutOff(t *testing.T, f fleet) {
	a := f.at(0).NewAccount()
	keys := newKeys(t, f.at(0), a, 200)
	proxy := testdb.NewProxy(t, testdb.Shared(t)[0])
	doomed := f.store.Through(proxy.Addr()).Start(t)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPatch, doomed.URL()+a.Path(), strings.NewReader(`{"suspended":true}`))
	testkit.Check(t, err)
	request.Header.Set("X-Api-Key", f.store.MasterKey)

	proxy.Delay(60 * time.Millisecond)
	var call sync.WaitGroup
	defer call.Wait()
	call.Go(func() {
		if answer, err := new(http.Transport).RoundTrip(request); err == nil {
			_ = answer.Body.Close()
			t.Errorf("the call was answered, with %s, before it could be cut off", answer.Status)
		}
	})
	rig.Eventually(t, "a third of the copies are on their way", func() bool {
		return len(keys)/3 < len(slices.DeleteFunc(proxy.Requests(), func(r testdb.Request) bool {
			return r.Op != "BATCH" || !strings.Contains(r.Statements[0], "UPDATE api_keys")
		}))
	})
	doomed.Kill()

	if codes := f.flood(len(keys), func(i int) string { return keys[i].Secret }); codes["valid"] == 0 || codes["suspended"] == 0 {
		t.Fatalf("verdicts %v; want a suspension that has reached only some keys", codes)
	}
	f.at(1).Patch(a.Path(), obj{"suspended": true}).Want(200)
	f.allGive("suspended", keys)
}

func revokingAResource(t *testing.T, f fleet) {
	m := f.at(0)
	a, b, id := m.NewAccount(), m.NewAccount(), rig.Unique()
	bound, namesake := obj{"resource": obj{"type": "rest-api", "id": id}}, obj{"resource": obj{"type": "llm-provider", "id": id}}
	first, movedIn, movedOut := m.NewKey(a, "none", bound), m.NewKey(b, "none"), m.NewKey(a, "none", bound)
	m.Patch(movedIn.Path(), bound).Want(200)
	m.Patch(movedOut.Path(), namesake).Want(200)
	doomed := []rig.Key{first, m.Rotate(first), m.NewKey(b, "none", bound), movedIn}
	for _, k := range doomed {
		f.verdict("valid", k, bound)
	}
	f.at(1).Delete("/v1/resources/rest-api/" + id).Want(200).Has(obj{"revoked": len(doomed)})
	for _, k := range doomed {
		f.verdict("revoked", k, bound)
	}
	f.verdict("valid", movedOut, namesake)
	m.Delete("/v1/resources/rest-api/" + id).Want(200).Has(obj{"revoked": 0})
	onlyEvent(t, m, first, "key.revoked")
	m.Delete("/v1/resources/database/"+id).Refused(400, "invalid_request")
}
