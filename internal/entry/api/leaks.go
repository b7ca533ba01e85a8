package api

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/leak"
)

var errUnsigned = newProblem(http.StatusUnauthorized, "invalid_signature", leak.ErrSignature.Error())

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
	body, err := readExactBody(c, nil)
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
