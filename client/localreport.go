package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"
)

const (
	reportInterval = 2 * time.Second
	reportTimeout  = 10 * time.Second
	reportLife     = time.Hour
	maxReports     = 256
	// The bounds of one report.
	maxUses, maxTicketBytes = 1000, 500_000
)

// use is what has been done with one verdict.
type use struct {
	Ticket string `json:"ticket"`
	Calls  int64  `json:"calls"`
	Unused int64  `json:"unused"`
}

type report struct {
	ID   string `json:"id"`
	Uses []use  `json:"uses"`
	made time.Time
}

func (l *Local) keepReporting(ctx context.Context) {
	var checked uint64 // the last answer before the sweep before
	for sleep(ctx, reportInterval) {
		number := l.leases.current.Load().number
		uses := l.held.sweep(&l.leases, false)
		// One sweep late, so that a verdict which is on its way can still be checked.
		l.leases.forget(checked)
		checked = number
		_ = l.report(ctx, uses) // what fails is sent again
	}
}

// report sends the reports that are waiting, and then the uses.
func (l *Local) report(ctx context.Context, uses []use) error {
	for len(uses) > 0 {
		n := 1
		for size := len(uses[0].Ticket); n < min(len(uses), maxUses) && size+len(uses[n].Ticket) <= maxTicketBytes; n++ {
			size += len(uses[n].Ticket)
		}
		l.reports, uses = append(l.reports, report{rand.Text(), uses[:n], time.Now()}), uses[n:]
	}
	l.reports = slices.DeleteFunc(l.reports[max(len(l.reports)-maxReports, 0):], func(r report) bool { return time.Since(r.made) > reportLife })
	for len(l.reports) > 0 {
		_, err := l.client.send(ctx, request{
			method: http.MethodPost, route: "/v1/verify/report", body: l.reports[0], anonymous: true, repeatable: true, tryTimeout: reportTimeout,
		})
		if e, answered := errors.AsType[*Error](err); err != nil && (!answered || e.Status != http.StatusBadRequest) {
			return fmt.Errorf("report the checks made locally: %w", err)
		}
		l.reports = slices.Delete(l.reports, 0, 1)
	}
	return nil
}
