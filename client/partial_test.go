package client_test

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/keyholdtest"
)

// stalling is a store in which the ledger of the account "stalled" waits for
// resume to close, and then fails.
type stalling struct {
	database.Store
	on     *atomic.Bool
	resume chan struct{}
}

func (s stalling) SwapLedger(ctx context.Context, account key.AccountID, l *credit.Ledger) (bool, error) {
	if account != "stalled" || !s.on.Load() {
		return s.Store.SwapLedger(ctx, account, l)
	}
	<-s.resume
	return false, store.ErrUnavailable
}

func TestAStalledLedgerCostsBystandersNothing(t *testing.T) {
	faults := stalling{on: new(atomic.Bool), resume: make(chan struct{})}
	node := must(server.Start(t.Context(), server.Config{
		Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", CacheTTL: time.Hour, CacheSize: 1000,
		Faults: server.Faults{WrapStore: func(s database.Store) database.Store { faults.Store = s; return faults }},
	}))(t)
	t.Cleanup(func() { faults.on.Store(false); equal(t, "closing", node.Close(), nil) })
	keyhold := keyholdtest.Server{Client: must(client.New(node.URL(), client.NewSecret(node.FirstMasterKey().Reveal())))(t)}
	c, ctx := keyhold.Client, t.Context()
	limited := keyhold.Issue(t, "limited", client.NewKey{Permission: "full", RateLimit: yearly(200)})
	metered, stalled := keyhold.Issue(t, "metered", client.NewKey{Permission: "full"}), keyhold.Issue(t, "stalled", client.NewKey{Permission: "full"})
	must(c.SetCredits(ctx, "metered", client.Balance{Remaining: 501}))(t)
	must(c.SetCredits(ctx, "stalled", client.Balance{Remaining: 10}))(t)
	faults.on.Store(true)

	keys := slices.Concat(slices.Repeat([]client.IssuedKey{limited}, 50), slices.Repeat([]client.IssuedKey{metered}, 500), []client.IssuedKey{stalled})
	var requests []*http.Request
	var questions []client.Question
	for _, k := range keys {
		requests, questions = append(requests, keyed("/", k)), append(questions, client.Question{Key: k.Secret})
	}

	// The ledger stays stalled until every bystander has been let through.
	p := newTap(t, node.URL())
	var passed atomic.Int64
	p.handler = client.Guard{Client: p.client, Log: slog.New(slog.DiscardHandler)}.Require("")(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { passed.Add(1) }))
	var passedInTheStall int64
	go func() {
		defer close(faults.resume)
		for deadline := time.Now().Add(time.Minute); passed.Load() < 550 && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		passedInTheStall = passed.Load()
	}()
	statuses := p.together(requests...)
	<-faults.resume
	equal(t, "passed in the stall", passedInTheStall, 550)
	equal(t, "the stalled account's status", statuses[550], 503)
	equal(t, "tokens", tokensLeft(t, c, limited), 150)

	wantProblem(t, errOf(c.VerifyBatch(ctx, questions)), http.StatusServiceUnavailable, client.CodeUnavailable)
	equal(t, "tokens after a failed batch", tokensLeft(t, c, limited), 150)

	verdicts := must(c.VerifyPartial(ctx, []client.Question{{Key: stalled.Secret}, {Key: limited.Secret}, {Key: stalled.Secret}}))(t)
	if verdicts[0] != nil || verdicts[2] != nil || verdicts[1] == nil || verdicts[1].KeyID != limited.ID {
		t.Errorf("the partial verdicts are %v", verdicts)
	}
	for _, want := range []client.Code{client.CodeValid, client.CodeOutOfCredits} {
		equal(t, "with one credit left", must(c.Verify(ctx, metered.Secret, client.VerifyRequest{}))(t).Code, want)
	}
}
