// Package export is the format of `keyhold export`: JSON Lines, with a header,
// one record to a line, and a trailer that counts them. Records come in the
// order of Record's fields, so that each follows what it depends on.
package export

import (
	"encoding/json"
	"io"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Record has exactly one of its fields. Their JSON forms are the embedded store's.
type Record struct {
	Offer   *key.Offer       `json:"offer,omitzero"`
	TopUp   *TopUp           `json:"top_up,omitzero"`
	Account *Account         `json:"account,omitzero"`
	Gateway *gateway.Record  `json:"gateway,omitzero"`
	Key     *Key             `json:"key,omitzero"`
	Webhook *webhook.Webhook `json:"webhook,omitzero"`
}

// TopUp is a reference that has been counted.
type TopUp struct {
	AccountID key.AccountID `json:"account_id"`
	credit.TopUp
}

// Account is an account with its credits.
type Account struct {
	key.Account
	Ledger    *credit.Ledger `json:"ledger,omitzero"`
	Allowance *credit.Ledger `json:"allowance_ledger,omitzero"`
}

// Key is a key with its last use, and what is left of its budget.
type Key struct {
	key.Key
	LastUsed time.Time      `json:"last_used_at,omitzero"`
	Ledger   *credit.Ledger `json:"budget_ledger,omitzero"`
}

// Kind is the name of the record's field, or "" unless it has exactly one.
func (r *Record) Kind() (kind string) {
	for name, present := range map[string]bool{
		"offer": r.Offer != nil, "top_up": r.TopUp != nil, "account": r.Account != nil, "gateway": r.Gateway != nil, "key": r.Key != nil, "webhook": r.Webhook != nil,
	} {
		if present && kind != "" {
			return ""
		} else if present {
			kind = name
		}
	}
	return kind
}

// Writer writes one export.
type Writer struct {
	encoder *json.Encoder
	counts  map[string]int
}

// NewWriter writes the header.
func NewWriter(w io.Writer, h frame.Header) (*Writer, error) {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return &Writer{encoder, map[string]int{}}, encoder.Encode(h)
}

// Write adds a record.
func (w *Writer) Write(r Record) error {
	w.counts[r.Kind()]++
	return w.encoder.Encode(r)
}

// End writes the trailer, which says that nothing is missing.
func (w *Writer) End() error { return w.encoder.Encode(frame.Trailer{Counts: w.counts}) }
