package client

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"
)

// Export streams the deployment's accounts, keys, credits, gateways and webhooks
// to w, and returns nil only if all of it arrived. It needs a master key. The
// client's timeout bounds each silence, not the whole.
func (c *Client) Export(ctx context.Context, w io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(c.timeout, func() {
		if c.timeout > 0 {
			cancel(context.DeadlineExceeded)
		}
	})
	defer silence.Stop()
	r := request{method: http.MethodGet, route: "/v1/export"}
	var body io.ReadCloser
	err := c.failOver(ctx, r, func(ctx context.Context, base string) error {
		resp, err := c.open(ctx, r, base, r.route, nil)
		if err != nil {
			return err
		}
		if resp.StatusCode != http.StatusOK {
			defer func() { _ = resp.Body.Close() }()
			answer, _ := io.ReadAll(io.LimitReader(resp.Body, maxAnswerSize)) // the status says enough without it
			return newError(resp, answer)
		}
		body = resp.Body
		return nil
	})
	if err != nil {
		return err
	}
	defer func() { _ = body.Close() }()
	if _, err := frame.Check(io.TeeReader(watched{body, silence, c.timeout}, w)); err != nil {
		return fmt.Errorf("the export is incomplete: %w", err)
	}
	return nil
}

// watched runs a timer during each read.
type watched struct {
	io.Reader
	timer   *time.Timer
	timeout time.Duration
}

func (w watched) Read(p []byte) (int, error) {
	w.timer.Reset(w.timeout)
	defer w.timer.Stop()
	return w.Reader.Read(p)
}

// Restore is [Client.Import] for lines of an export, which must be sent in the
// order of the file. header is its first line. Whether the file is whole is for
// the caller to check, as `keyhold import` does.
func (c *Client) Restore(ctx context.Context, header json.RawMessage, lines []json.RawMessage, opts ImportOptions) ([]ImportResult, error) {
	return sendRecords(ctx, c, "/v1/restore", map[string]any{"header": header, "dry_run": opts.DryRun}, lines)
}
