package api

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

const authPath = "/v1/auth/"

// auth is forward authentication for proxies.
func (a *API) auth(c *gin.Context) {
	began := a.Verifier.Now()
	var (
		q       verify.Question
		verdict key.Verdict
	)
	err := a.forwardedQuestion(c.Request, &q)
	if err == nil {
		verdict, err = a.Verifier.Verify(c.Request.Context(), &q, began)
	}
	defer a.Metrics.Request(metrics.Auth, began, err)
	if err == nil {
		if a.Metrics.Verdict(&verdict); verdict.Code != key.Valid {
			p := refusedKey(verdict)
			if p.challenge = a.KeyHeaders.Challenge(); verdict.Code == key.Malformed {
				p.Detail = sendOneKey + a.KeyHeaders.Ways()
			}
			err = p
		}
	}
	header := c.Writer.Header()
	if verdict.Stale {
		header["X-Keyhold-Stale"] = []string{"true"}
	}
	if err != nil {
		header["X-Keyhold-Code"] = []string{problemFor(err).Code}
		if verdict.Reason != "" {
			header["X-Keyhold-Reason"] = []string{string(verdict.Reason)}
		}
		a.fail(c, err)
		return
	}
	// Every header is set, even when empty, so that a proxy which copies them
	// overwrites whatever the client sent under the same names.
	g, plan := verdict.Grant, ""
	if verdict.Terms.Plan != nil {
		plan = verdict.Terms.Plan.ID
	}
	values := [...]string{
		verdict.Code.String(), g.ID.String(), string(g.AccountID), string(g.Permission),
		strings.Join(verdict.Terms.Scopes, " "), string(g.Environment), string(g.Kind), plan,
	}
	for i, name := range identityHeaders {
		header[name] = values[i : i+1 : i+1]
	}
	setRateLimit(header, &verdict.Limits.Tightest)
	c.Status(http.StatusOK)
	c.Writer.WriteHeaderNow()
}

var identityHeaders = [...]string{
	"X-Keyhold-Code", "X-Keyhold-Key-Id", "X-Keyhold-Account-Id", "X-Keyhold-Permission",
	"X-Keyhold-Scopes", "X-Keyhold-Environment", "X-Keyhold-Kind", "X-Keyhold-Plan",
}

func (a *API) forwardedQuestion(r *http.Request, q *verify.Question) error {
	// The target is taken as it was sent: decoding it first would let an escape
	// in the client's path pass for a separator.
	target := r.RequestURI
	if !strings.HasPrefix(target, "/") {
		target = r.URL.RequestURI()
	}
	target, ok := strings.CutPrefix(target, authPath)
	if !ok {
		return errNoRoute
	}
	target, query, _ := strings.Cut(target, "?")
	rule, path, hasPath := strings.Cut(target, "/")
	request, err := parseRule(rule)
	if err != nil {
		a.badRules.log(a.Log, err, a.Verifier.Now())
		return err
	}
	var forwardedQuery string
	if methods, uris := r.Header["X-Forwarded-Method"], r.Header["X-Forwarded-Uri"]; hasPath {
		request.Operation = r.Method + " /" + path
	} else if len(uris) == 1 {
		_, forwardedQuery, _ = strings.Cut(uris[0], "?")
		if len(methods) == 1 && !strings.Contains(methods[0], " ") {
			request.Operation = methods[0] + " " + uris[0]
		}
	}
	request.IP = a.clientIP(r)
	q.Secret, q.Request = a.presentedKey(&a.KeyHeaders, r.Header, query, forwardedQuery), request
	return nil
}
