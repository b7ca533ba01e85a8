package api

import (
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestRuleLog(t *testing.T) {
	var (
		out strings.Builder
		l   ruleLog
		now = time.Now()
	)
	ask := func(wantLines int, rules ...string) {
		t.Helper()
		for _, rule := range rules {
			_, err := parseRule(rule)
			l.log(slog.New(slog.NewTextHandler(&out, nil)), err, now)
		}
		if got := strings.Count(out.String(), "\n"); got != wantLines {
			t.Fatalf("%d lines, want %d:\n%s", got, wantLines, &out)
		}
	}
	ask(1, "permision=billing", "default", "permision=full")
	ask(2, "permission=hunter2", "permision=billing")
	ask(3, "hunter2", "x_hunter2=1")
	for c := 'a'; c <= 'z'; c++ {
		_, err := parseRule(string(c))
		l.log(slog.New(slog.NewTextHandler(&out, nil)), err, now)
	}
	ask(ruleLogLines, "scope=")
	now = now.Add(ruleLogPeriod)
	ask(ruleLogLines+1, "permision=billing")
	if log := out.String(); !strings.Contains(log, "rule.permision") || strings.Contains(log, "hunter2") {
		t.Errorf("want the term and no secret:\n%s", log)
	}
}
