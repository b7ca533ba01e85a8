package api

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/leak"
)

// A report is held whole until its signature is checked, and anyone can send one.
// So those over maxBody, the limit of other routes, share maxReportsHeld.
const (
	maxReport      = 32 << 20
	maxReportsHeld = 4 * maxReport
)

var (
	errUnsigned       = newProblem(http.StatusUnauthorized, "invalid_signature", leak.ErrSignature.Error())
	errReportTooLarge = newProblem(http.StatusRequestEntityTooLarge, "body_too_large", "a report is limited to 32 MiB")
	errReportsBusy    = errors.New("too many large reports are being read; try again")
)

// match is one entry of GitHub's report. Members that GitHub adds are ignored.
type match struct {
	Token  string `json:"token"`
	Type   string `json:"type"`
	URL    string `json:"url"`
	Source string `json:"source"`
}

type labelView struct {
	TokenHash string `json:"token_hash"`
	TokenType string `json:"token_type"`
	Label     string `json:"label"`
}

func (a *API) githubLeaks(c *gin.Context) {
	c.Header("Cache-Control", "no-store")
	matches, err := a.signedReport(c)
	if err != nil {
		a.fail(c, err)
		return
	}
	leaks := make([]leak.Leak, len(matches))
	for i, m := range matches {
		leaks[i] = leak.Leak{Secret: key.Secret(m.Token), URL: m.URL, Source: m.Source}
	}
	genuine, err := a.Features.Leaks.Report(c.Request.Context(), "github", leaks)
	if err != nil {
		a.fail(c, err)
		return
	}
	labels := make([]labelView, len(matches))
	for i, m := range matches {
		hash := sha256.Sum256([]byte(m.Token))
		labels[i] = labelView{hex.EncodeToString(hash[:]), m.Type, "false_positive"}
		if genuine[key.Secret(m.Token)] {
			labels[i].Label = "true_positive"
		}
	}
	writeJSON(c, http.StatusOK, jsonType, labels)
}

// signedReport parses the body only once its signature has been checked.
func (a *API) signedReport(c *gin.Context) (matches []match, err error) {
	body, err := a.readReport(c)
	defer a.reportBytes.Add(-int64(len(body)))
	if err != nil {
		return nil, err
	}
	err = a.GitHub.Verify(c.Request.Context(), c.GetHeader("Github-Public-Key-Identifier"), c.GetHeader("Github-Public-Key-Signature"), body)
	switch {
	case errors.Is(err, leak.ErrSignature):
		return nil, errUnsigned
	case err != nil:
		return nil, err
	case json.Unmarshal(body, &matches) != nil || matches == nil:
		return nil, key.Invalid("", "the body must be a JSON array of matches")
	}
	return matches, nil
}

// readReport adds the length of what it returns, with an error too, to a.reportBytes.
func (a *API) readReport(c *gin.Context) (body []byte, _ error) {
	if c.Request.ContentLength > maxReport {
		return nil, errReportTooLarge
	}
	for {
		body = slices.Grow(body, 4<<10)
		n, err := c.Request.Body.Read(body[len(body):cap(body)])
		held := a.reportBytes.Add(int64(n))
		switch body = body[:len(body)+n]; {
		case len(body) > maxReport:
			return body, errReportTooLarge
		case len(body) > maxBody && held > maxReportsHeld:
			return body, errReportsBusy
		case err == io.EOF:
			return body, nil
		case err != nil:
			return body, errCutShort
		}
	}
}
