package accesslog

import (
	"bufio"
	"io"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

func TestAStalledSinkHoldsUpNobody(t *testing.T) {
	const verdicts = 3 * backlog
	reader, sink := io.Pipe()
	l := New(sink)
	for range verdicts {
		l.Record(&key.Verdict{Code: key.NotFound}, &key.Request{Cost: 2}, time.Unix(0, 0))
	}
	dropped := l.Dropped()
	go func() {
		_ = l.Close()
		<-l.done
		_ = sink.Close()
	}()
	var written int64
	for lines := bufio.NewScanner(reader); lines.Scan(); written++ {
		if want := `{"time":"1970-01-01T00:00:00Z","code":"not_found","cost":2}`; lines.Text() != want {
			t.Fatalf("got %s, want %s", lines.Text(), want)
		}
	}
	if dropped == 0 || written+dropped != verdicts {
		t.Errorf("%d written and %d dropped of %d", written, dropped, verdicts)
	}
}
