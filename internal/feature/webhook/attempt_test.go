package webhook

import (
	"net/http"
	"testing"
	"time"
)

func TestBackoffSpansDaysWithinTheWindow(t *testing.T) {
	spans := map[time.Duration]bool{}
	for _, asked := range []string{"", "", "", "120", "4000000000"} {
		start := time.Now()
		d := Delivery{Status: Pending, NextAttemptAt: start}
		for d.Status == Pending {
			now := d.NextAttemptAt
			outcome{http.StatusServiceUnavailable, "bad_status", retryAfter(asked, now)}.applyTo(&d, now)
			if wait := d.NextAttemptAt.Sub(now); asked != "" && d.Status == Pending && wait < 119*time.Second {
				t.Errorf("waited %v after Retry-After: %s", wait, asked)
			}
		}
		span := d.LastAttemptAt.Sub(start)
		if spans[span] = true; d.Status != Failed || span < 72*time.Hour || span > DeliveryWindow-24*time.Hour {
			t.Errorf("%s after %v", d.Status, span)
		}
	}
	if len(spans) < 5 {
		t.Errorf("schedules coincide: %v", spans)
	}
}
