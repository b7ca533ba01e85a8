package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

type client struct {
	url, master string
	http        *http.Client
}

func newClient(url, master string) client {
	return client{url, master, &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: overflowConnections}}}
}

func (c client) send(ctx context.Context, method, path, body string) (status int, answer []byte, err error) {
	req, err := http.NewRequestWithContext(ctx, method, c.url+path, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	if c.master != "" {
		req.Header.Set("Authorization", "Bearer "+c.master)
	}
	resp, err := c.http.Do(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	answer, err = io.ReadAll(resp.Body)
	return resp.StatusCode, answer, err
}

// call is send for a request that must succeed.
func (c client) call(ctx context.Context, method, path, body string) ([]byte, error) {
	status, answer, err := c.send(ctx, method, path, body)
	if err == nil && status >= 300 {
		err = fmt.Errorf("%s %s: %d: %s", method, path, status, answer)
	}
	return answer, err
}

func (c client) createAccount(ctx context.Context, id string) error {
	_, err := c.call(ctx, http.MethodPost, "/v1/accounts", `{"id":"`+id+`"}`)
	return err
}

type issued struct{ ID, Key string }

func (c client) createKey(ctx context.Context, account, settings string) (k issued, err error) {
	answer, err := c.call(ctx, http.MethodPost, "/v1/accounts/"+account+"/keys", settings)
	if err == nil {
		err = json.Unmarshal(answer, &k)
	}
	if err == nil && (k.ID == "" || k.Key == "") {
		err = fmt.Errorf("a new key of %s lacks its id or its secret", account)
	}
	return k, err
}

// verify returns the verdict on a key, which must have the given code.
func (c client) verify(ctx context.Context, key, code string) (string, error) {
	answer, err := c.call(ctx, http.MethodPost, "/v1/verify", question(key))
	if err == nil && !hasCode(answer, code) {
		err = fmt.Errorf("want the verdict %s, got %s", code, answer)
	}
	return string(answer), err
}

// metric reads one of Keyhold's series. One that has not begun is zero.
func (c client) metric(ctx context.Context, name string) (float64, error) {
	all, err := c.call(ctx, http.MethodGet, "/metrics", "")
	_, rest, found := strings.Cut(string(all), "\nkeyhold_"+name+" ")
	if !found {
		return 0, err
	}
	text, _, _ := strings.Cut(rest, "\n")
	return strconv.ParseFloat(text, 64)
}

func question(key string) string { return `{"key":"` + key + `"}` }

func hasCode(answer []byte, code string) bool {
	var got struct{ Code string }
	return json.Unmarshal(answer, &got) == nil && got.Code == code
}

// each calls f for 0 to n-1, up to width at once, and stops at the first error.
func each(ctx context.Context, n, width int, f func(context.Context, int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(width)
	for i := range n {
		group.Go(func() error { return f(ctx, i) })
	}
	return group.Wait()
}
