// Package metrics exposes a node's figures to Prometheus. Every label takes its
// values from a fixed set, so no metric names an account or a key.
package metrics

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Route is one of the ways to ask for verdicts.
type Route int

// The routes.
const (
	Verify Route = iota
	Batch
	Auth
)

var routeNames = [...]string{Verify: "verify", Batch: "batch", Auth: "auth"}

// Metrics holds one node's figures, and serves them. What the hot path counts
// is looked up once, here, and not by label on each request.
type Metrics struct {
	http.Handler
	with promauto.Factory
	now  func() time.Time

	verdicts            [key.Codes]prometheus.Counter
	hits, misses, stale prometheus.Counter
	latency             [len(routeNames)]prometheus.Observer
	outages             [len(routeNames)]prometheus.Counter
	storeLatency        *prometheus.HistogramVec
	storeErrors         *prometheus.CounterVec
}

// New returns figures that start at zero.
func New(now func() time.Time) *Metrics {
	registry := prometheus.NewRegistry()
	// Unlike the default figures, the live heap leaves out garbage, so it shows a leak.
	liveHeap := collectors.WithGoCollectorRuntimeMetrics(collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile(`^/gc/heap/live:bytes$`)})
	registry.MustRegister(collectors.NewGoCollector(liveHeap), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m := &Metrics{Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), with: promauto.With(registry), now: now}

	verdicts := m.counters("verdicts_total", "Verdicts given, by code.", "code")
	for code := range m.verdicts {
		m.verdicts[code] = verdicts.WithLabelValues(key.Code(code).String())
	}
	lookups := m.counters("cache_lookups_total", "Lookups of well-formed keys: from the cache, from the store, or stale in an outage.", "result")
	m.hits, m.misses, m.stale = lookups.WithLabelValues("hit"), lookups.WithLabelValues("miss"), lookups.WithLabelValues("stale")
	latency := m.histograms("verify_duration_seconds", "Time to answer a verification request.", "route")
	outages := m.counters("verify_unavailable_total", "Verification requests answered 503.", "route")
	for route, name := range routeNames {
		m.latency[route], m.outages[route] = latency.WithLabelValues(name), outages.WithLabelValues(name)
	}
	m.storeLatency = m.histograms("store_duration_seconds", "Time of one round trip to the store.", "operation")
	m.storeErrors = m.counters("store_errors_total", "Round trips to the store that failed.", "operation")
	return m
}

func (m *Metrics) counters(name, help, label string) *prometheus.CounterVec {
	return m.with.NewCounterVec(prometheus.CounterOpts{Namespace: "keyhold", Name: name, Help: help}, []string{label})
}

func (m *Metrics) histograms(name, help, label string) *prometheus.HistogramVec {
	buckets := []float64{.000025, .0001, .00025, .001, .0025, .01, .025, .1, .25, 1, 2.5, 5}
	return m.with.NewHistogramVec(prometheus.HistogramOpts{Namespace: "keyhold", Name: name, Help: help, Buckets: buckets}, []string{label})
}

// Gauge adds a figure that is read at each scrape.
func (m *Metrics) Gauge(name, help string, read func() float64) {
	m.with.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "keyhold", Name: name, Help: help}, read)
}

// Counter adds a rising figure that is read at each scrape.
func (m *Metrics) Counter(name, help string, read func() int64) {
	m.with.NewCounterFunc(prometheus.CounterOpts{Namespace: "keyhold", Name: name, Help: help}, func() float64 { return float64(read()) })
}

// Verdict counts one verdict.
func (m *Metrics) Verdict(v *key.Verdict) {
	m.verdicts[v.Code].Inc()
	switch {
	case v.Code == key.Malformed:
	case v.Stale:
		m.stale.Inc()
	case v.Cached:
		m.hits.Inc()
	default:
		m.misses.Inc()
	}
}

// Request records a verification request that has just been answered.
func (m *Metrics) Request(route Route, began time.Time, err error) {
	m.latency[route].Observe(m.now().Sub(began).Seconds())
	if err != nil && errors.Is(err, store.ErrUnavailable) {
		m.outages[route].Inc()
	}
}

// Store is a database.Observer.
func (m *Metrics) Store(operation string, took time.Duration, err error) {
	m.storeLatency.WithLabelValues(operation).Observe(took.Seconds())
	// The series exists from the first success, so that the first error is a rise.
	if failures := m.storeErrors.WithLabelValues(operation); err != nil && !errors.Is(err, context.Canceled) {
		failures.Inc()
	}
}

// WatchCache adds the cache's figures.
func (m *Metrics) WatchCache(c *cache.Cache) {
	m.Gauge("cache_keys", "Keys held in the cache.", func() float64 { return float64(c.Len()) })
	m.Counter("cache_scanned_total", "Stored keys read by the background scan.", c.Scanned)
}

// WatchLease adds the figures of a node that follows a change feed.
func (m *Metrics) WatchLease(l *cache.Lease) {
	m.Gauge("lease_age_seconds", "Time since the last good poll of the change feed began.", func() float64 { return l.Age().Seconds() })
	m.Gauge("clock_skew_seconds", "How far this node's clock is ahead of the database's.", func() float64 { return l.Skew().Seconds() })
}

// WatchRedis adds the figures of a node that shares its rate limits.
func (m *Metrics) WatchRedis(s *limit.Shared) {
	m.Counter("redis_fallbacks_total", "Requests that this node limited alone because Redis had failed.", s.Fallbacks)
	m.Gauge("redis_up", "1 while rate limits are shared through Redis.", func() float64 {
		if s.Up() {
			return 1
		}
		return 0
	})
}
