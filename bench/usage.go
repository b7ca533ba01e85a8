package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

const (
	usageKeys = 100_000

	busyAccount = "busy"
	busyKeys    = 10_000
	// steadyKeys are busy in every hour. They are enough to give each a row of its own.
	steadyKeys  = 40
	reportDays  = 30
	reportLimit = 300 // ms
)

// rowCounter counts the rows that usage writes to a store.
type rowCounter struct {
	usage.Store
	rows atomic.Int64
}

func (c *rowCounter) PutUsageLog(ctx context.Context, rows []usage.LogRow) error {
	c.rows.Add(int64(len(rows)))
	return c.Store.PutUsageLog(ctx, rows)
}

func (c *rowCounter) PutUsageMarks(ctx context.Context, marks []usage.Mark) error {
	c.rows.Add(int64(len(marks)))
	return c.Store.PutUsageMarks(ctx, marks)
}

func (c *rowCounter) ClearUsageMarks(ctx context.Context, marks []usage.Mark) error {
	c.rows.Add(int64(len(marks)))
	return c.Store.ClearUsageMarks(ctx, marks)
}

func (c *rowCounter) PutUsageTotals(ctx context.Context, rows []usage.HourRow) error {
	c.rows.Add(int64(len(rows)))
	return c.Store.PutUsageTotals(ctx, rows)
}

func (c *rowCounter) PutLastUses(ctx context.Context, uses []usage.LastUse) error {
	c.rows.Add(int64(len(uses)))
	return c.Store.PutLastUses(ctx, uses)
}

func madeUpGrants(n int, account func(i int) string) []key.Grant {
	grants := make([]key.Grant, n)
	for i := range grants {
		grants[i].ID, grants[i].AccountID = key.NewID(time.Now()), key.AccountID(account(i))
	}
	return grants
}

// measureUsageRows plays an hour of one node without waiting for it: every key
// is used in every minute, each minute is flushed, and the hour is rolled up.
func measureUsageRows(ctx context.Context, d *deployment, out *report) error {
	st, err := d.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	for run, size := range []int{20, 1} {
		// In an hour that they shared, the second roll-up would write the first run's totals too.
		hour := time.Now().Truncate(time.Hour).Add(-time.Duration(4-2*run) * time.Hour)
		counter := &rowCounter{Store: st}
		m := usage.NewMeter(counter)
		grants := madeUpGrants(usageKeys, func(i int) string { return fmt.Sprintf("usage-%d-%07d", size, i/size) })
		for now := hour; now.Before(hour.Add(time.Hour)); now = now.Add(time.Minute) {
			for i := range grants {
				m.Count(&grants[i], key.Valid, 1, now)
			}
			if err := m.Flush(ctx, now.Add(time.Minute)); err != nil {
				return err
			}
		}
		flushed := counter.rows.Load()
		for shard := range usage.Shards {
			counter.rows.Add(1) // the claim
			if err := usage.RollUp(ctx, counter, shard, hour.Add(2*time.Hour-1)); err != nil {
				return err
			}
		}
		var counted int64
		err := usage.Walk(ctx, st, grants[0].AccountID, usage.Query{From: hour, To: hour.Add(time.Hour)}, func(t usage.Total) bool {
			counted += t.Count
			return true
		})
		if err == nil && counted != int64(60*size) {
			err = fmt.Errorf("an account's usage is %d, not %d", counted, 60*size)
		}
		if err != nil {
			return err
		}
		share := 100 * float64(counter.rows.Load()) / 60 / usageKeys
		out.add(fmt.Sprintf("rows written for usage and last use each minute, %d keys in use, %d to an account", usageKeys, size), "at most 5% of the keys",
			fmt.Sprintf("%.2f%%; %d by flushes and %d by the roll-up", share, flushed/60, (counter.rows.Load()-flushed)/60), share <= 5)
	}
	return nil
}

// measureUsageReports times reports of an account of busyKeys, on each store.
func measureUsageReports(ctx context.Context, d *deployment, out *report) error {
	dir, err := os.MkdirTemp("", "keyhold-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	master, err := exec.CommandContext(ctx, d.keyhold, "init", "--data-dir", dir).Output()
	if err != nil {
		return fmt.Errorf("keyhold init: %w", err)
	}
	for _, on := range []struct {
		name, master string
		open         func(context.Context) (database.Store, error)
		serve        []string
	}{
		{"embedded", strings.TrimSpace(string(master)), func(context.Context) (database.Store, error) { return bolt.Open(dir, bolt.Config{}) },
			[]string{d.keyhold, "serve", "--listen", "127.0.0.1:0", "--data-dir", dir}},
		{"Cassandra", d.master, d.open, d.serveCommand()},
	} {
		st, err := on.open(ctx)
		if err != nil {
			return err
		}
		steady, err := seedBusyAccount(ctx, st)
		if err := errors.Join(err, st.Close()); err != nil {
			return err
		}
		s, err := startServer(ctx, on.serve)
		if err != nil {
			return err
		}
		err = timeReports(ctx, newClient(s.url, on.master), on.name, steady, out)
		if s.stop(); err != nil {
			return err
		}
	}
	return nil
}

// seedBusyAccount has every key used in one hour of each day, and on three
// nodes in this hour, which is not rolled up. It returns one of the steady keys.
func seedBusyAccount(ctx context.Context, st database.Store) (key.ID, error) {
	grants, now := madeUpGrants(busyKeys, func(int) string { return busyAccount }), time.Now()
	use := func(m *usage.Meter, keys int, at time.Time) {
		for i := range keys {
			m.Count(&grants[i*(busyKeys/keys)], key.Valid, 1, at)
		}
	}
	past := usage.NewMeter(st)
	for age := 1; age <= 24*reportDays; age++ {
		at := now.Add(-time.Duration(age) * time.Hour)
		if use(past, steadyKeys, at); age%24 == 0 {
			use(past, busyKeys, at)
		}
	}
	err := past.Flush(ctx, now)
	if err == nil {
		err = usage.RollUp(ctx, st, usage.ShardOf(busyAccount), now.Add(time.Hour))
	}
	for node := 0; node < 3 && err == nil; node++ {
		m := usage.NewMeter(st)
		use(m, busyKeys, now)
		err = m.Flush(ctx, now)
	}
	return grants[0].ID, err
}

func timeReports(ctx context.Context, api client, store string, steady key.ID, out *report) error {
	if err := api.createAccount(ctx, busyAccount); err != nil {
		return err
	}
	// pages returns the milliseconds of each page of a report.
	pages := func(query string, atLeast int) (took []float64, err error) {
		rows := 0
		for cursor := ""; ; {
			var page struct {
				Data []json.RawMessage
				Next string `json:"next_cursor"`
			}
			var answer []byte
			ms, err := millis(func() (err error) {
				answer, err = api.call(ctx, http.MethodGet, "/v1/accounts/"+busyAccount+"/usage?"+query+cursor, "")
				return err
			})
			if err == nil {
				err = json.Unmarshal(answer, &page)
			}
			if took, rows, cursor = append(took, ms), rows+len(page.Data), "&cursor="+page.Next; err == nil && page.Next == "" && rows < atLeast {
				err = fmt.Errorf("usage?%s has %d rows, fewer than %d", query, rows, atLeast)
			}
			if err != nil || page.Next == "" {
				return took, err
			}
		}
	}
	for _, r := range []struct{ what, query string }{{"one key", "key_id=" + steady.String()}, {"the account", "group=account"}} {
		var medians []float64
		for _, by := range []string{"day", "hour"} {
			var took []float64
			for range 15 {
				ms, err := pages(r.query+"&limit=1000&by="+by, reportDays)
				if err != nil {
					return err
				}
				took = append(took, ms...)
			}
			medians = append(medians, median(took))
		}
		out.add(fmt.Sprintf("%d days of usage for %s, %d busy keys, %s", reportDays, r.what, busyKeys, store), fmt.Sprintf("under %d ms", reportLimit),
			fmt.Sprintf("%.0f ms by day, %.0f by hour", medians[0], medians[1]), max(medians[0], medians[1]) < reportLimit)
	}
	// If each page read its whole day, ten times the pages would take ten times as long.
	date := func(age int) string { return time.Now().UTC().AddDate(0, 0, -age).Format(time.DateOnly) }
	var totals [2]float64
	for i, limit := range []string{"1000", "100"} {
		took, err := pages("from="+date(3)+"&to="+date(2)+"&limit="+limit, busyKeys)
		if err != nil {
			return err
		}
		for _, ms := range took {
			totals[i] += ms
		}
	}
	out.add(fmt.Sprintf("paging through a day of %d keys, %s", busyKeys, store), "", fmt.Sprintf("%.0f ms in pages of 1,000, %.0f in pages of 100", totals[0], totals[1]), false)
	return nil
}
