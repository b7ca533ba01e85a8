package webhook

import (
	"context"
	"net/http"
	"time"
)

// Sweeper returns a sweeper whose worker for w is open and not running, which
// keeps the deliveries from being sent.
func (s *Sender) Sweeper(ctx context.Context, w Webhook) (*sweeper, error) {
	work := &sweeper{workers: &workers{Sender: s, open: map[endpoint]*worker{{w.AccountID, w.ID}: {}}}}
	return work, work.resume(ctx)
}

func (s *sweeper) CatchUp(ctx context.Context) (err error) {
	for i := range lags {
		for behind := true; behind && err == nil; {
			behind, err = s.step(ctx, i)
		}
	}
	return err
}

func (d *Delivery) Succeed(now time.Time) { outcome{status: http.StatusOK}.applyTo(d, now) }

func (s *Sender) HearsCredits(ctx context.Context, w *Webhook) (bool, error) {
	return s.hearsCredits(ctx, w)
}
