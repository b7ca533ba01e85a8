package api

import (
	"bufio"
	"encoding/json"
	"net/http"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
)

// streamPatience is how long each part of a stream may take, in place of a limit on the whole.
const streamPatience = 2 * time.Minute

type streamWriter struct {
	gin.ResponseWriter
	contentType string
}

func (w streamWriter) Write(p []byte) (int, error) {
	w.Header().Set("Content-Type", w.contentType)
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(streamPatience)) // else the server's own stands
	return w.ResponseWriter.Write(p)
}

func (a *API) export(c *call) (any, error) {
	out := bufio.NewWriterSize(streamWriter{c.gin.Writer, "application/jsonl"}, 64<<10)
	err := a.Features.Transfer.Export(c.ctx, c.caller, out)
	if err == nil {
		err = out.Flush()
	}
	if err != nil && c.gin.Writer.Written() {
		// The status has gone, so only a broken connection can say that it failed.
		a.Log.Warn("an export was cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
	return nil, err
}

func (a *API) restore(c *call) (any, error) {
	var header frame.Header
	lines, dryRun, err := decodeRecords(c, fields{"header": func(raw []byte) error {
		if json.Unmarshal(raw, &header) != nil {
			return key.Invalid("", "must be the first line of an export")
		}
		return nil
	}}, func(raw []byte) ([]byte, error) { return raw, nil })
	if err != nil {
		return nil, err
	}
	return viewImport(a.Features.Transfer.Restore(c.ctx, c.caller, header, lines, dryRun))
}
