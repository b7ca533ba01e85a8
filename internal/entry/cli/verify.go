package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "verify [SECRET|-]",
		Short:   "Ask whether a key passes",
		Long:    "Ask whether a key passes, and exit 1 if it does not. With - or no argument the key is read from stdin.\nIt needs no other key. A verification counts against the key's rate limit and credits unless --cost is 0.",
		Example: `  keyhold verify "$KEY" --scopes orders:read`,
		Args:    cobra.MaximumNArgs(1),
	}
	var req client.VerifyRequest
	f := cmd.Flags()
	f.StringVar((*string)(&req.Permission), "permission", "", "the permission that the key needs")
	f.Var(listValue(&req.Scopes), "scopes", "the scopes that the key needs")
	f.StringVar((*string)(&req.Environment), "environment", "live", "live, test or any")
	f.StringVar((*string)(&req.Kind), "kind", "secret", "secret, publishable or any")
	f.Var(resourceValue(&req.Resource), "resource", "the resource being called, such as rest-api:orders")
	f.StringVar(&req.Operation, "operation", "", "the operation being called, such as 'GET /orders/7'")
	f.StringVar(&req.IP, "ip", "", "the address of whoever presented the key")
	req.Cost = f.Int64("cost", 1, "what to take from rate limits and credits")
	f.Var(unitsValue(&req.Units), "units", "what to take from named limits, such as tokens=5000")
	f.Var(spanValue(&req.Reserve), "reserve", "take --cost and --units as an estimate, which 'keyhold settle' can correct for this long")
	return calling(cmd, new(string), func(ctx context.Context, r remote, args []string) error {
		if len(args) == 0 {
			args = []string{"-"}
		}
		secret, err := secretArgument(cmd, args[0])
		if err != nil {
			return err
		}
		v, err := r.Verify(ctx, secret, req)
		if err != nil {
			return err
		}
		if err := r.show(verdictJSON(v), verdictDetails(v)); err != nil {
			return err
		}
		if !v.Valid {
			return fmt.Errorf("the key is refused: %s", refusalReason(v))
		}
		return nil
	})
}

// verdictJSON leaves out of a refusal the fields that the API leaves out.
func verdictJSON(v client.Verdict) any {
	if v.Valid {
		return v
	}
	return struct {
		Valid     bool                   `json:"valid"`
		Code      client.Code            `json:"code"`
		Reason    string                 `json:"reason,omitzero"`
		KeyID     string                 `json:"key_id,omitzero"`
		AccountID string                 `json:"account_id,omitzero"`
		RateLimit *client.RateLimitState `json:"ratelimit,omitzero"`
		Limits    []client.LimitState    `json:"limits,omitempty"`
		Credits   *client.CreditState    `json:"credits,omitzero"`
		Wait      int64                  `json:"retry_after_ms,omitzero"`
		Stale     bool                   `json:"stale,omitzero"`
	}{false, v.Code, v.Reason, v.KeyID, v.AccountID, v.RateLimit, v.Limits, v.Credits, v.RetryAfterMillis, v.Stale}
}

func verdictDetails(v client.Verdict) table {
	var left, stale string
	if v.Stale {
		stale = "yes; the server cannot reach its store"
	}
	if v.RateLimit != nil {
		left = fmt.Sprintf("%d of %d left", v.RateLimit.Remaining, v.RateLimit.Limit)
	}
	var limits []string
	for _, l := range v.Limits {
		limits = append(limits, fmt.Sprintf("%s %d of %d left", l.Name, l.Remaining, l.Limit))
	}
	var credits string
	if v.Credits != nil {
		credits = fmt.Sprint(v.Credits.Remaining, " left")
	}
	return details(
		"verdict", string(v.Code),
		"reason", v.Reason,
		"stale", stale,
		"id", v.KeyID,
		"account", v.AccountID,
		"permission", string(v.Permission),
		"kind", string(v.Kind),
		"environment", string(v.Environment),
		"name", textCell(v.Name),
		"scopes", strings.Join(v.Scopes, ", "),
		"plan", v.Plan,
		"ratelimit", left,
		"limits", strings.Join(limits, ", "),
		"credits", credits,
		"reservation", v.Reservation,
		"metadata", metadataCell(v.Metadata),
		"expires", timeCell(v.ExpiresAt),
	)
}

var refusalAdvice = map[client.Code]string{
	client.CodeMalformed:        "check that it was copied whole",
	client.CodeNotFound:         "check that --url names the server that issued it",
	client.CodeRevoked:          "issue a new one with 'keyhold key create'",
	client.CodeExpired:          "issue a new one with 'keyhold key create'",
	client.CodeDisabled:         "'keyhold key enable ID' starts it again",
	client.CodeWrongEnvironment: "a test key passes only with --environment test or any",
	client.CodeSuspended:        "its account is stopped until 'keyhold account resume'",
	client.CodeIPNotAllowed:     "it passes only with an --ip among its allowed addresses",
	client.CodeForbidden:        "compare the flags with what 'keyhold key lookup -' shows; a master key never passes",
	client.CodeOutOfCredits:     "'keyhold account credits add' tops its account up",
}

func refusalReason(v client.Verdict) string {
	reason := printable(string(v.Code))
	if v.Reason == "key_budget" {
		return reason + "; 'keyhold key update ID --budget' raises its budget"
	}
	if advice, ok := refusalAdvice[v.Code]; ok {
		return reason + "; " + advice
	}
	if wait := max(v.RetryAfterMillis, cmp.Or(v.RateLimit, &client.RateLimitState{}).RetryAfterMillis); wait > 0 {
		return fmt.Sprintf("%s; try again in %s", reason, time.Duration(wait)*time.Millisecond)
	}
	return reason
}
