// Command driver works the Go client for the scenarios; see ../README.md.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/client"
)

type command struct {
	Op string `json:"op"`

	URLs          []string      `json:"urls"`
	Key           client.Secret `json:"key"`
	Local         bool          `json:"local"`
	TimeoutMillis int64         `json:"timeout_ms"`

	Request client.VerifyRequest `json:"request"`
	Count   int64                `json:"count"`
	Workers int                  `json:"workers"`
	client.Settlement

	ID         string            `json:"id"`
	AccountID  string            `json:"account_id"`
	Permission client.Permission `json:"permission"`
	Name       string            `json:"name"`
	PageSize   int               `json:"page_size"`

	Secret  client.Secret     `json:"secret"`
	Headers map[string]string `json:"headers"`
	Body    string            `json:"body"`

	Framework      string         `json:"framework"`
	Scopes         []string       `json:"scopes"`
	KeyHeaders     []string       `json:"key_headers"`
	TrustedProxies []netip.Prefix `json:"trusted_proxies"`
	Preflights     bool           `json:"preflights"`
	CostHeader     string         `json:"cost_header"`
	ShapeErrors    bool           `json:"shape_errors"`
}

type obj = map[string]any

type driver struct {
	client *client.Client
	local  *client.Local
	verify func(context.Context, client.Secret, client.VerifyRequest) (client.Verdict, error)
}

func main() {
	var d driver
	for in := json.NewDecoder(os.Stdin); in.More(); {
		var c command
		if err := in.Decode(&c); err != nil {
			log.Fatal(err)
		}
		answer, err := d.do(context.Background(), &c)
		if err != nil {
			answer = failure(err)
		}
		if err := json.NewEncoder(os.Stdout).Encode(answer); err != nil {
			log.Fatal(err)
		}
	}
}

func failure(err error) obj {
	if e, ok := errors.AsType[*client.Error](err); ok && e.Status/100 == 4 {
		return obj{"error": "refused", "status": e.Status, "code": e.Code, "message": err.Error()}
	}
	return obj{"error": "unavailable", "message": err.Error()}
}

func (d *driver) do(ctx context.Context, c *command) (any, error) {
	switch c.Op {
	case "open":
		return obj{}, d.open(c)
	case "verify":
		return d.verify(ctx, c.Key, c.Request)
	case "verify_many":
		return obj{"codes": d.verifyMany(ctx, c)}, nil
	case "settle":
		return d.client.Settle(ctx, c.Settlement)
	case "create_key":
		k, err := d.client.CreateKey(ctx, c.AccountID, client.NewKey{Permission: c.Permission, Name: c.Name})
		return obj{"id": k.ID, "key": k.Secret.Reveal()}, err
	case "list_keys":
		var ids []string
		for k, err := range d.client.ListKeys(ctx, c.AccountID, client.KeyQuery{PageSize: c.PageSize}) {
			if err != nil {
				return nil, err
			}
			ids = append(ids, k.ID)
		}
		return obj{"ids": ids}, nil
	case "revoke_key":
		_, err := d.client.RevokeKey(ctx, c.ID)
		return obj{}, err
	case "rename_key":
		_, err := d.client.UpdateKey(ctx, c.ID, client.KeyUpdate{Name: client.Set(c.Name)})
		return obj{}, err
	case "check_webhook":
		header := http.Header{}
		for name, value := range c.Headers {
			header.Set(name, value)
		}
		event, err := client.VerifyWebhook(c.Secret, header, []byte(c.Body))
		return obj{"valid": err == nil, "type": event.Type}, nil
	case "serve":
		return obj{"url": d.serve(c)}, nil
	case "stats":
		stats := d.local.Stats()
		return obj{"local": stats.Local, "remote": stats.Remote}, nil
	case "close":
		if d.local == nil {
			return obj{}, nil
		}
		return obj{}, d.local.Close()
	}
	return nil, fmt.Errorf("unknown op %q", c.Op)
}

func (d *driver) open(c *command) (err error) {
	var options []client.Option
	if c.TimeoutMillis > 0 {
		options = append(options, client.WithVerifyTimeout(time.Duration(c.TimeoutMillis)*time.Millisecond))
	}
	if d.client, err = client.New(strings.Join(c.URLs, ","), c.Key, options...); err != nil {
		return err
	}
	if d.verify = d.client.Verify; c.Local {
		d.local = d.client.NewLocal()
		d.verify = d.local.Verify
	}
	return nil
}

func (d *driver) verifyMany(ctx context.Context, c *command) map[client.Code]int {
	var (
		codes   = map[client.Code]int{}
		mu      sync.Mutex
		begun   atomic.Int64
		workers sync.WaitGroup
	)
	for range c.Workers {
		workers.Go(func() {
			for begun.Add(1) <= c.Count {
				v, err := d.verify(ctx, c.Key, c.Request)
				if err != nil {
					v.Code = client.CodeUnavailable
				}
				mu.Lock()
				codes[v.Code]++
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	return codes
}
