package main

import (
	"fmt"
	"runtime"
	"strings"
)

const targetLegend = `
A ratio is the median (and quartiles) of pairs measured next to each other, and
its median decides the result. Built with %s.
`

const detailLegend = `
Ratios are Keyhold's figure over the baseline's: the median (and quartiles) of
%d pairs of one-second slices, with %d connections and %d keys.
The other columns are medians, Keyhold's first. Where a server is not near 100%%
busy, something else set its pace (wrk, the database or another program), and
CPU per request is the fairer comparison.
`

// A target is one line of the first table.
type target struct {
	what, goal, measured string // a figure with no goal is neither met nor missed
	met                  bool
}

// A report gathers what the rows find.
type report struct {
	pairs   int
	targets []target
	details []result
}

func (r *report) add(what, goal, measured string, met bool) {
	r.targets = append(r.targets, target{what, goal, measured, met})
}

// atLeast takes a bound of zero for none.
func (r *report) atLeast(what string, bound float64, of string, got ratios, note string) {
	if bound == 0 {
		r.add(what, "", got.String()+" "+of+"; "+note, false)
		return
	}
	r.add(what, fmt.Sprintf("at least %gx %s", bound, of), got.String()+"; "+note, median(got) >= bound)
}

func (r *report) atMost(what string, bound float64, of string, got ratios, note string) {
	r.add(what, fmt.Sprintf("at most %gx %s", bound, of), got.String()+"; "+note, median(got) <= bound)
}

func (r *report) String() string {
	var b strings.Builder
	b.WriteString("| what | target | measured | result |\n|---|---|---|---|\n")
	for _, t := range r.targets {
		verdict := "**missed**"
		switch {
		case t.goal == "":
			t.goal, verdict = "none", "-"
		case t.met:
			verdict = "met"
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", t.what, t.goal, t.measured, verdict)
	}
	fmt.Fprintf(&b, targetLegend, runtime.Version())
	if r.pairs < fullSlices {
		fmt.Fprintf(&b, "With -slices under %d this is a smoke test, not a measurement.\n", fullSlices)
	}
	if len(r.details) == 0 {
		return b.String()
	}
	b.WriteString("\n| what | requests/s, ratio | p99, ratio | CPU per request, ratio | requests/s | p99, ms | CPU per request, µs | server busy | wrk busy |\n")
	b.WriteString("|---|---|---|---|---|---|---|---|---|\n")
	for _, d := range r.details {
		fmt.Fprintf(&b, "| %s | %s | %s | %s | %s | %s | %s | %s | %s |\n", d.title,
			d.ratio(slice.rate), d.ratio(slice.p99Millis), d.ratio(slice.cpuMicros),
			d.medians("%.0f / %.0f", slice.rate), d.medians("%.1f / %.1f", slice.p99Millis), d.medians("%.1f / %.1f", slice.cpuMicros),
			d.medians("%.0f%% / %.0f%%", slice.busy), d.medians("%.0f%% / %.0f%%", slice.wrkBusy))
	}
	fmt.Fprintf(&b, detailLegend, r.pairs, connections, keyCount)
	return b.String()
}
