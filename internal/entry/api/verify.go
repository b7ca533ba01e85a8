package api

import (
	"strconv"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// scratch is the memory that one verification request works in.
type scratch struct {
	body, answer []byte
	questions    []verify.Question
	verdicts     []key.Verdict
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// release wipes the keys, and keeps the memory unless an outsize body grew it.
func (s *scratch) release() {
	clear(s.body)
	clear(s.questions)
	if cap(s.body)+cap(s.answer) <= 512<<10 {
		scratches.Put(s)
	}
}

var jsonHeader = []string{jsonType}

func (s *scratch) send(c *gin.Context, answer []byte) {
	s.answer = append(answer, '\n')
	header := c.Writer.Header()
	header["Content-Type"] = jsonHeader
	if len(s.answer) > 2048 { // net/http measures a shorter body itself, and chunks a longer
		header["Content-Length"] = []string{strconv.Itoa(len(s.answer))}
	}
	_, _ = c.Writer.Write(s.answer) // the caller has gone
}

// verify reads the clock once the body is in. Dated by its headers, a slow
// request would be judged in the past, and would have no time left for a read.
func (a *API) verify(c *gin.Context) {
	s := scratches.Get().(*scratch)
	defer s.release()
	var (
		q       verify.Question
		verdict key.Verdict
		err     error
	)
	s.body, err = readBody(c, s.body[:0])
	began := a.Verifier.Now()
	if err == nil && !scanQuestion(string(s.body), &q) {
		q, err = decodeQuestion(s.body, decodeBody)
	}
	if err == nil {
		verdict, err = a.Verifier.Verify(c.Request.Context(), &q, began)
	}
	if err != nil {
		a.fail(c, err)
	} else {
		a.Metrics.Verdict(&verdict)
		s.send(c, appendVerdict(s.answer[:0], &verdict))
	}
	a.Metrics.Request(metrics.Verify, began, err)
}

const maxBatch = 1000

func (a *API) verifyBatch(c *gin.Context) {
	s := scratches.Get().(*scratch)
	defer s.release()
	var err error
	s.body, err = readBody(c, s.body[:0])
	began := a.Verifier.Now()
	if err == nil {
		var ok bool
		if s.questions, ok = scanQuestions(string(s.body), s.questions[:0]); !ok {
			clear(s.questions)
			s.questions, err = decodeQuestions(s.body)
		}
	}
	var undecided []int
	if err == nil {
		switch c.Query("partial") {
		case "", "false":
			s.verdicts, err = a.Verifier.VerifyAll(c.Request.Context(), s.questions, began, s.verdicts[:0])
		case "true":
			s.verdicts, undecided, err = a.Verifier.VerifyReady(c.Request.Context(), s.questions, began, s.verdicts[:0])
		default:
			err = key.Invalid("partial", "must be true or false")
		}
	}
	if err != nil {
		a.fail(c, err)
	} else {
		answer, separator := append(s.answer[:0], `{"results":[`...), ""
		for i := range s.verdicts {
			a.Metrics.Verdict(&s.verdicts[i])
			answer, separator = appendVerdict(append(answer, separator...), &s.verdicts[i]), ","
		}
		separator = `],"undecided":[`
		for _, i := range undecided {
			answer, separator = strconv.AppendInt(append(answer, separator...), int64(i), 10), ","
		}
		s.send(c, append(answer, "]}"...))
	}
	a.Metrics.Request(metrics.Batch, began, err)
}
