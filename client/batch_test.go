package client_test

import (
	"net/http"
	"testing"

	"github.com/keyhold/keyhold/client"
)

func TestVerifyBatch(t *testing.T) {
	c, _ := start(t)
	ctx := t.Context()
	k := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionNone}))(t)
	got := must(c.VerifyBatch(ctx, []client.Question{
		{Key: k.Secret, VerifyRequest: client.VerifyRequest{Permission: client.PermissionFull}}, {Key: k.Secret}, {},
	}))(t)
	equal(t, "verdicts", got, []client.Verdict{
		{Code: client.CodeForbidden, Reason: "permission", KeyID: k.ID, AccountID: "acme"},
		must(c.Verify(ctx, k.Secret, client.VerifyRequest{}))(t),
		{Code: client.CodeMalformed},
	})
	equal(t, "verdicts of an empty batch", len(must(c.VerifyBatch(ctx, nil))(t)), 0)
	wantProblem(t, errOf(c.VerifyBatch(ctx, make([]client.Question, 1001))), http.StatusBadRequest, client.CodeInvalidRequest)
}

func TestVerifyBatchTrustsOnlyAVerdictForEachKey(t *testing.T) {
	const valid = `{"valid":true,"code":"valid"}`
	for _, results := range []string{"", valid + "," + valid, `{"valid":true,"code":"revoked"}`, "null"} {
		c, _ := faulty(t, answering(http.StatusOK, `{"results":[`+results+`]}`))
		if got, err := c.VerifyBatch(t.Context(), []client.Question{{Key: someKey}}); err == nil || got != nil {
			t.Errorf("[%s]: got %v, %v", results, got, err)
		}
	}
}

func TestStaleVerdict(t *testing.T) {
	c, _ := faulty(t, answering(http.StatusOK, `{"valid":true,"code":"valid","stale":true}`))
	equal(t, "stale", must(c.Verify(t.Context(), someKey, client.VerifyRequest{}))(t).Stale, true)
}

func TestFlushCache(t *testing.T) {
	c, url := start(t)
	ctx := t.Context()
	k := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionFull}))(t)
	for _, id := range []string{"", k.ID} {
		if err := c.FlushCache(ctx, id); err != nil {
			t.Errorf("%q: %v", id, err)
		}
	}
	equal(t, "field", wantProblem(t, c.FlushCache(ctx, "x"), http.StatusBadRequest, client.CodeInvalidRequest).Field, "key_id")
	wantProblem(t, must(client.New(url, k.Secret))(t).FlushCache(ctx, ""), http.StatusForbidden, client.CodeForbidden)
}
