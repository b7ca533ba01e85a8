package client

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// A Code says why a key was refused or a call failed. Codes are stable; the
// words that come with them are not.
type Code string

// The codes of a [Verdict]. An [Error] has one of them when the client's own
// key was refused, and CodeNotFound also, with status 404, for a missing object.
const (
	CodeValid            Code = "valid"
	CodeMalformed        Code = "malformed"
	CodeNotFound         Code = "not_found"
	CodeRevoked          Code = "revoked"
	CodeExpired          Code = "expired"
	CodeDisabled         Code = "disabled"
	CodeWrongEnvironment Code = "wrong_environment"
	CodeSuspended        Code = "suspended"
	CodeIPNotAllowed     Code = "ip_not_allowed"
	CodeForbidden        Code = "forbidden"
	CodeRateLimited      Code = "rate_limited"
	CodeOutOfCredits     Code = "out_of_credits"
)

// The codes that only an [Error] has. After CodeOutcomeUnknown the change may
// or may not have been made.
const (
	CodeInvalidRequest      Code = "invalid_request"
	CodeSelfLockout         Code = "self_lockout"
	CodeAccountExists       Code = "account_exists"
	CodeGatewayExists       Code = "gateway_exists"
	CodeCursorGone          Code = "cursor_gone"
	CodeNameTaken           Code = "name_taken"
	CodeKeyRevoked          Code = "key_revoked"
	CodeWebhookLimit        Code = "webhook_limit"
	CodeKeyRotated          Code = "key_rotated"
	CodeKeyDisabled         Code = "key_disabled"
	CodeNotRetrievable      Code = "not_retrievable"
	CodeNotMetered          Code = "not_metered"
	CodeReferenceUsed       Code = "reference_used"
	CodeSuperseded          Code = "superseded"
	CodeInProgress          Code = "in_progress"
	CodeIdempotencyMismatch Code = "idempotency_mismatch"
	CodeKeyLimit            Code = "key_limit"
	CodePreconditionFailed  Code = "precondition_failed"
	CodePlanExists          Code = "plan_exists"
	CodeRoleExists          Code = "role_exists"
	CodeCatalogLimit        Code = "catalog_limit"
	CodeInUse               Code = "in_use"
	CodeAlreadySettled      Code = "already_settled"
	CodeReservationEnded    Code = "reservation_ended"
	CodeMethodNotAllowed    Code = "method_not_allowed"
	CodeBodyTooLarge        Code = "body_too_large"
	CodeInternal            Code = "internal"
	CodeUnavailable         Code = "unavailable"
	CodeOutcomeUnknown      Code = "outcome_unknown"
	CodeClockSkew           Code = "clock_skew"
)

// An Error is an answer other than success.
type Error struct {
	Status     int           // the HTTP status
	Code       Code          // empty when the answer was not Keyhold's, such as a proxy's error page
	Detail     string        // a sentence for people
	Field      string        // the request's field at fault, if there is one
	RetryAfter time.Duration // how long the server asks the caller to wait; 0 if it does not say
}

func (e *Error) Error() string {
	if e.Code == "" {
		return fmt.Sprintf("%s (HTTP %d)", e.Detail, e.Status)
	}
	return fmt.Sprintf("%s (HTTP %d, %s)", e.Detail, e.Status, e.Code)
}

func newError(resp *http.Response, body []byte) *Error {
	// A foreign body is never kept: an error page can repeat the request's headers.
	e := &Error{Status: resp.StatusCode, Detail: "the answer is not from Keyhold's API"}
	var problem struct {
		Code   Code   `json:"code"`
		Detail string `json:"detail"`
		Field  string `json:"field"`
	}
	switch {
	case resp.StatusCode/100 == 3:
		e.Detail = "the server answered with a redirect, which is never followed"
	case json.Unmarshal(body, &problem) == nil && problem.Code != "":
		e.Code, e.Detail, e.Field = problem.Code, problem.Detail, problem.Field
	}
	if seconds, err := strconv.ParseUint(resp.Header.Get("Retry-After"), 10, 32); err == nil {
		e.RetryAfter = time.Duration(seconds) * time.Second
	}
	return e
}
