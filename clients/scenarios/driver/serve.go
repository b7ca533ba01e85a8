package main

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/client/keyholdgin"
)

// serve starts the guarded server, which lasts as long as the process.
func (d *driver) serve(c *command) (url string) {
	guard := client.Guard{Client: d.client, Local: d.local, KeyHeaders: c.KeyHeaders, TrustedProxies: c.TrustedProxies, AllowPreflight: c.Preflights}
	if c.CostHeader != "" {
		guard.Spend = func(r *http.Request) client.Spending {
			cost, _ := strconv.ParseInt(cmp.Or(r.Header.Get(c.CostHeader), "1"), 10, 64) // the scenarios send numbers
			return client.Spending{Cost: cost}
		}
	}
	if c.ShapeErrors {
		guard.Refuse = func(w http.ResponseWriter, _ *http.Request, r client.Refusal) {
			w.WriteHeader(r.Status)
			_ = json.NewEncoder(w).Encode(obj{"oops": r.Code})
		}
	}
	if c.Framework == "gin" {
		gin.SetMode(gin.ReleaseMode)
		router := gin.New()
		router.Any("/*path", keyholdgin.Require(guard, c.Permission, c.Scopes...), gin.WrapF(answer))
		return httptest.NewServer(router).URL
	}
	return httptest.NewServer(guard.Require(c.Permission, c.Scopes...)(http.HandlerFunc(answer))).URL
}

func answer(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/stream" {
		_ = json.NewEncoder(w).Encode(obj{"account_id": client.VerdictFrom(r.Context()).AccountID})
		return
	}
	ctx, stop := client.Watch(r.Context())
	defer stop()
	for ctx.Err() == nil {
		_, _ = io.WriteString(w, "tick\n")
		_ = http.NewResponseController(w).Flush()
		time.Sleep(50 * time.Millisecond)
	}
}
