package api

import (
	"net/http"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

const (
	authPath    = "/v1/auth/"
	authPattern = authPath + "*rule"
)

// auth is forward authentication for proxies.
func (a *API) auth(x *exchange) {
	began := a.Verifier.Now()
	var (
		q       verify.Question
		verdict key.Verdict
	)
	err := a.forwardedQuestion(x, &q)
	if err == nil {
		verdict, err = a.Verifier.Verify(x.ctx, &q, began)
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
	if verdict.Stale {
		x.setHeader("X-Keyhold-Stale", "true")
	}
	if err != nil {
		x.setHeader("X-Keyhold-Code", problemFor(err).Code)
		if verdict.Reason != "" {
			x.setHeader("X-Keyhold-Reason", string(verdict.Reason))
		}
		a.refuse(x, err)
		return
	}
	// Every header is set, even when empty, so that a proxy which copies them
	// overwrites whatever the client sent under the same names.
	g, plan := verdict.Grant, ""
	if verdict.Terms.Plan != nil {
		plan = verdict.Terms.Plan.ID
	}
	x.headers = append(x.headers,
		headerLine{"X-Keyhold-Code", verdict.Code.String()},
		headerLine{"X-Keyhold-Key-Id", x.texts.of(g.ID.Append(make([]byte, 0, 36)))},
		headerLine{"X-Keyhold-Account-Id", string(g.AccountID)},
		headerLine{"X-Keyhold-Permission", string(g.Permission)},
		headerLine{"X-Keyhold-Scopes", x.join(" ", verdict.Terms.Scopes...)},
		headerLine{"X-Keyhold-Environment", string(g.Environment)},
		headerLine{"X-Keyhold-Kind", string(g.Kind)},
		headerLine{"X-Keyhold-Plan", plan},
	)
	x.setRateLimit(&verdict.Limits.Tightest)
	x.send(http.StatusOK, x.headers, "", nil)
}

func (a *API) forwardedQuestion(x *exchange, q *verify.Question) error {
	// The target is taken as it was sent: decoding it first would let an escape
	// in the client's path pass for a separator.
	target, ok := strings.CutPrefix(x.target(), authPath)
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
	if hasPath {
		request.Operation = x.join(" /", x.method(), path)
	} else if uris := x.header("X-Forwarded-Uri"); len(uris) == 1 {
		_, forwardedQuery, _ = strings.Cut(uris[0], "?")
		if methods := x.header("X-Forwarded-Method"); len(methods) == 1 && !strings.Contains(methods[0], " ") {
			request.Operation = x.join(" ", methods[0], uris[0])
		}
	}
	request.IP = key.ClientBehind(x.peer(), x.header("X-Forwarded-For"), a.TrustedProxies)
	q.Secret, q.Request = a.presentedKey(&a.KeyHeaders, x.header, query, forwardedQuery), request
	return nil
}
