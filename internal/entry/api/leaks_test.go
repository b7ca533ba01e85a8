package api

import (
	"bytes"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/feature/leak"
)

func TestUnsignedReportsHoldBoundedMemory(t *testing.T) {
	for name, c := range map[string]struct {
		size int
		held int64
		want error
	}{
		"the largest":             {maxReport, 0, errUnsigned},
		"too large":               {maxReport + 1, 0, errReportTooLarge},
		"large, among many":       {maxBody + 1, maxReportsHeld, errReportsBusy},
		"small, among many large": {maxBody, maxReportsHeld, errUnsigned},
	} {
		a := &API{GitHub: &leak.GitHub{}}
		a.reportBytes.Store(c.held)
		req := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", bytes.NewReader(make([]byte, c.size)))
		req.ContentLength = -1
		if _, err := a.signedReport(&gin.Context{Request: req}); !errors.Is(err, c.want) || a.reportBytes.Load() != c.held {
			t.Errorf("%s: got %v with %d bytes held, want %v with %d", name, err, a.reportBytes.Load(), c.want, c.held)
		}
	}
}
