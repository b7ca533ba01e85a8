package api

import (
	"errors"
	"log/slog"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Each mistake is logged once in a period, and only so many different ones.
const (
	ruleLogPeriod = time.Minute
	ruleLogLines  = 10
)

// ruleLog tells the operator of mistyped rules. Their 400 goes to a proxy,
// which may show it to nobody, and comes with every request on the route.
type ruleLog struct {
	mu     sync.Mutex
	since  time.Time
	logged []key.InvalidError
}

// wordTerm is a term's name that may be logged. Any other may be a short key.
var wordTerm = regexp.MustCompile(`^rule\.[A-Za-z][a-z_-]{0,14}$`)

func (l *ruleLog) log(to *slog.Logger, err error, now time.Time) {
	invalid, ok := errors.AsType[*key.InvalidError](err)
	if !ok {
		return
	}
	mistake := *invalid
	if !wordTerm.MatchString(mistake.Field) {
		mistake.Field = "rule"
	}
	if l.isNews(mistake, now) {
		to.Warn("a proxy asks /v1/auth with a mistyped rule, so its requests fail with 400", "error", mistake.Error())
	}
}

func (l *ruleLog) isNews(mistake key.InvalidError, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.since) >= ruleLogPeriod {
		l.since, l.logged = now, l.logged[:0]
	}
	if len(l.logged) == ruleLogLines || slices.Contains(l.logged, mistake) {
		return false
	}
	l.logged = append(l.logged, mistake)
	return true
}
