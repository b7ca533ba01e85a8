// Package scenarios judges every client by one table, against the built binary.
package scenarios

import (
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var scenarios = map[string]func(*scene){
	"verdicts, plain":             func(s *scene) { verdicts(s, false) },
	"verdicts, local":             func(s *scene) { verdicts(s, true) },
	"reserve and settle":          reserveAndSettle,
	"revoke and other changes":    changesAreFinal,
	"revoke through another node": revokeThroughAnotherNode,
	"expiry while held":           expiryWhileHeld,
	"address and operation":       addressAndOperation,
	"never overspent":             neverOverspent,
	"usage after close":           func(s *scene) { usageAddsUp(s, true) },
	"an idle client":              idleClient,
	"usage after idling":          func(s *scene) { usageAddsUp(s, false) },
	"lost report":                 lostReport,
	"released node":               releasedNode,
	"released node among others":  releasedNodeAmongOthers,

	"stopped node, plain":     func(s *scene) { stoppedNode(s, false) },
	"stopped node, local":     func(s *scene) { stoppedNode(s, true) },
	"hung node":               hungNode,
	"hung node, local":        hungNodeUnderLease,
	"lost answer":             lostAnswer,
	"node without a database": nodeWithoutDatabase,
	"answers of no node":      foreignAnswers,

	"paging":             paging,
	"safe retries":       safeRetries,
	"webhook signatures": webhookSignatures,
}

// middleware is run for each of a driver's frameworks.
var middleware = map[string]func(s *scene, framework string){
	"defaults": middlewareDefaults,
	"options":  middlewareOptions,
}

func TestScenarios(t *testing.T) {
	for _, d := range drivers {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			command := d.command(t)
			run := func(name string, play func(*scene)) {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					s := &scene{T: t, command: command}
					s.node = sync.OnceValue(func() *rig.Node { return rig.Embedded(t).Start(t, "--allow-private-webhooks") })
					play(s)
				})
			}
			for name, play := range scenarios {
				run(name, play)
			}
			for _, framework := range d.frameworks {
				for name, play := range middleware {
					run(framework+" middleware, "+name, func(s *scene) { play(s, framework) })
				}
			}
		})
	}
}
