package api

import (
	"strconv"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// verify reads the clock once the body is in. Dated by its headers, a slow
// request would be judged in the past, and would have no time left for a read.
func (a *API) verify(x *exchange) {
	var (
		q       verify.Question
		verdict key.Verdict
	)
	body, err := x.read()
	began := a.Verifier.Now()
	if err == nil && !scanQuestion(x.texts.of(body), &q) {
		q, err = decodeQuestion(body, decodeBody)
	}
	if err == nil {
		verdict, err = a.Verifier.Verify(x.ctx, &q, began)
	}
	if err != nil {
		a.refuse(x, err)
	} else {
		a.Metrics.Verdict(&verdict)
		x.sendAnswer(appendVerdict(x.answer[:0], &verdict))
	}
	a.Metrics.Request(metrics.Verify, began, err)
}

const maxBatch = 1000

func (a *API) verifyBatch(x *exchange) {
	body, err := x.read()
	began := a.Verifier.Now()
	if err == nil {
		var ok bool
		if x.questions, ok = scanQuestions(x.texts.of(body), x.questions[:0]); !ok {
			clear(x.questions)
			x.questions, err = decodeQuestions(body)
		}
	}
	var undecided []int
	if err == nil {
		switch x.parameter("partial") {
		case "", "false":
			x.verdicts, err = a.Verifier.VerifyAll(x.ctx, x.questions, began, x.verdicts[:0])
		case "true":
			x.verdicts, undecided, err = a.Verifier.VerifyReady(x.ctx, x.questions, began, x.verdicts[:0])
		default:
			err = key.Invalid("partial", "must be true or false")
		}
	}
	if err != nil {
		a.refuse(x, err)
	} else {
		answer, separator := append(x.answer[:0], `{"results":[`...), ""
		for i := range x.verdicts {
			a.Metrics.Verdict(&x.verdicts[i])
			answer, separator = appendVerdict(append(answer, separator...), &x.verdicts[i]), ","
		}
		separator = `],"undecided":[`
		for _, i := range undecided {
			answer, separator = strconv.AppendInt(append(answer, separator...), int64(i), 10), ","
		}
		x.sendAnswer(append(answer, "]}"...))
	}
	a.Metrics.Request(metrics.Batch, began, err)
}
