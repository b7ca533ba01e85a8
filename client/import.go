package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// MaxImportRecords is the most records that the server takes in one request.
const MaxImportRecords = 1000

const (
	// importBytes leaves room for the envelope in the server's 1 MiB.
	importBytes = 1<<20 - 4<<10
	// importWait is added to the client's timeout, which is meant for one change.
	importWait = 2 * time.Minute
)

// An ImportRecord is a key that was made elsewhere, known by its digest.
// AccountID, Algorithm, Digest and Permission are required.
type ImportRecord struct {
	AccountID  string     `json:"account_id"`
	Algorithm  string     `json:"algorithm"` // "sha256" or "sha512"; with a KeyFormat also "bcrypt", "argon2" or "pbkdf2"
	Digest     string     `json:"digest"`    // hexadecimal, of the whole key; of a UUID in lower case
	Masked     string     `json:"masked,omitzero"`
	Permission Permission `json:"permission,omitzero"`
	Status     Status     `json:"status,omitzero"`     // empty for active
	CreatedAt  time.Time  `json:"created_at,omitzero"` // zero for now
	ExpiresAt  time.Time  `json:"expires_at,omitzero"` // may be past
	RevokedAt  time.Time  `json:"revoked_at,omitzero"` // revokes the key, whatever Status says

	// These describe a key that is found by one of its parts. The Digest of a
	// slow algorithm is in its usual text form.
	KeyFormat string `json:"key_format,omitzero"` // such as "{lookup}.{secret}"
	Lookup    string `json:"lookup,omitzero"`
	Hashed    string `json:"hashed,omitzero"` // what Digest is of: "secret", or empty for the whole "key"

	// These are as in [NewKey].
	Kind        Kind            `json:"kind,omitzero"`
	Environment Environment     `json:"environment,omitzero"`
	Name        string          `json:"name,omitzero"`
	DisplayName string          `json:"display_name,omitzero"`
	Scopes      []string        `json:"scopes,omitzero"`
	Roles       []string        `json:"roles,omitzero"`
	Limits      []Limit         `json:"limits,omitzero"`
	Budget      *Budget         `json:"budget,omitzero"`
	Resource    *Resource       `json:"resource,omitzero"`
	Operations  []string        `json:"operations,omitzero"`
	AllowedIPs  []string        `json:"allowed_ips,omitzero"`
	RateLimit   *RateLimit      `json:"ratelimit,omitzero"`
	Metadata    json.RawMessage `json:"metadata,omitempty"`
	CreatedBy   string          `json:"created_by,omitzero"`
	ExternalRef string          `json:"external_ref,omitzero"`
}

// ImportOptions adjust an import.
type ImportOptions struct {
	DryRun bool // judge the records and write nothing
}

// An ImportOutcome says what became of a record.
type ImportOutcome string

// The outcomes. After the first two the record is in Keyhold.
const (
	ImportCreated  ImportOutcome = "created"
	ImportExists   ImportOutcome = "exists"
	ImportConflict ImportOutcome = "conflict"
	ImportInvalid  ImportOutcome = "invalid"
)

// An ImportResult is the server's answer to one record.
type ImportResult struct {
	Result ImportOutcome `json:"result"`
	KeyID  string        `json:"key_id,omitzero"`
	Field  string        `json:"field,omitzero"`
	Detail string        `json:"detail,omitzero"` // the cause of a refusal, or a note on a record that went in
}

// Import adds keys that were made elsewhere, and their accounts if need be, in
// as many requests as that takes. It needs a master key. There is a result for
// each record, in order; with an error, for those that were answered. Sending a
// record again is safe.
func (c *Client) Import(ctx context.Context, records []ImportRecord, opts ImportOptions) ([]ImportResult, error) {
	return sendRecords(ctx, c, "/v1/import", map[string]any{"dry_run": opts.DryRun}, records)
}

func sendRecords[T any](ctx context.Context, c *Client, route string, body map[string]any, all []T) (results []ImportResult, _ error) {
	// Even what is JSON already is measured as it will be sent, where an & takes six bytes.
	records := make([]json.RawMessage, len(all))
	for i := range all {
		var err error
		if records[i], err = json.Marshal(&all[i]); err != nil {
			return nil, fmt.Errorf("encode record %d: %w", i+1, err)
		}
	}
	for len(records) > 0 {
		n := 0
		for size := 0; n < min(len(records), MaxImportRecords); n++ {
			if size += len(records[n]) + 1; size > importBytes {
				break
			}
		}
		if n == 0 {
			results, records = append(results, ImportResult{Result: ImportInvalid, Detail: "the record is larger than a request may be"}), records[1:]
			continue
		}
		body["records"] = records[:n]
		answer, err := call[struct{ Results []ImportResult }](ctx, c, request{method: http.MethodPost, route: route, body: body, sendsKeys: true, repeatable: true, wait: importWait})
		if err != nil {
			return results, err
		}
		if len(answer.Results) != n {
			return results, errors.New("the answer does not have a result for each record")
		}
		results, records = append(results, answer.Results...), records[n:]
	}
	return results, nil
}
