package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"syscall"
	"time"

	"github.com/keyhold/keyhold/client"
)

const unsure = "a change may or may not have been made; look before you repeat it"

// advise adds what to try next to an error from a call.
func advise(err error) error {
	if advice := adviceFor(err); advice != "" {
		return advised{err, advice}
	}
	return err
}

// advised keeps its advice apart from the error, whose text may be the server's.
type advised struct {
	error
	advice string
}

func adviceFor(err error) string {
	if errors.Is(err, client.ErrNoIdempotency) {
		return "upgrade the server, or leave out --idempotency-key"
	}
	if e, ok := errors.AsType[*client.Error](err); ok {
		return adviceForAnswer(e)
	}
	e, unanswered := errors.AsType[*url.Error](err)
	if !unanswered {
		return ""
	}
	advice := "check that 'keyhold serve' is running at the address in --url or KEYHOLD_URL"
	switch {
	case errors.Is(err, context.Canceled):
		return unsure
	case e.Timeout() && e.Op != http.MethodGet:
		return "try a longer --timeout; " + unsure
	case e.Timeout():
		return "try a longer --timeout, or " + advice
	case e.Op != http.MethodGet && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)):
		return unsure
	}
	return advice
}

func adviceForAnswer(e *client.Error) string {
	switch {
	case e.Code == "":
		return "check the address in --url or KEYHOLD_URL"
	case e.Status == http.StatusUnauthorized:
		return "the key you call with was refused; check KEYHOLD_KEY"
	case e.Status == http.StatusForbidden:
		return "call with another key, such as a master key, in KEYHOLD_KEY"
	case e.Status == http.StatusNotFound:
		return "check the argument; 'keyhold account list' and 'keyhold key list' show what exists"
	case e.Code == client.CodeAccountExists:
		return "choose another id; a deleted account's id is never reused"
	case e.Code == client.CodeNameTaken:
		return "choose another --name, or revoke the key that has it"
	case e.Code == client.CodeKeyRevoked:
		return "issue a new one with 'keyhold key create'"
	case e.Code == client.CodeKeyRotated:
		return "'keyhold key get ID' names the key's successor"
	case e.Code == client.CodeKeyDisabled:
		return "'keyhold key enable ID' starts it again"
	case e.Code == client.CodeNotRetrievable:
		return "'keyhold key rotate ID' replaces a key whose secret is lost"
	case e.Code == client.CodeNotMetered:
		return "give it one with 'keyhold account credits set'"
	case e.Code == client.CodeReferenceUsed:
		return "give each top-up a --reference of its own"
	case e.Code == client.CodeIdempotencyMismatch:
		return "give each different command an --idempotency-key of its own"
	case e.Code == client.CodeSuperseded:
		return "'keyhold account credits get' shows the balance"
	case e.Code == client.CodeInProgress:
		return unsure
	case e.Code == client.CodeInUse:
		return "take it from every account or key that has it first"
	case e.Code == client.CodePlanExists || e.Code == client.CodeRoleExists:
		return "choose another id, or use the update command"
	case e.Code == client.CodeKeyLimit:
		return "revoke keys that the account no longer uses"
	case e.Status == http.StatusTooManyRequests:
		return fmt.Sprintf("try again in %s", max(e.RetryAfter, time.Second))
	case e.Code == client.CodeOutcomeUnknown:
		return unsure
	case e.Status >= http.StatusInternalServerError:
		return "try again; if it lasts, read the server's log"
	case e.Field != "":
		return "correct the value given for " + e.Field
	}
	return "the command's --help lists what it takes"
}
