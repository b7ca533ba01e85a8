package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// A row is one measurement, which adds its lines to the report.
type row struct {
	name    string // for -rows
	measure func(context.Context, *deployment, *report) error
}

// rows run in this order. Those that write much come last, since the database
// stays busy for a while after them.
var rows = []row{
	{"verify", measureVerify},
	{"auth", measureAuth},
	{"listener", measureListener},
	{"listener-auth", measureListenerAuth},
	{"nginx-limit", measureNginxLimit},
	{"nginx", measureThroughNginx},
	{"verdict", measureVerdict},
	{"batch", measureBatch},
	{"middleware", measureMiddleware},
	{"local-guard", measureLocalGuard},
	{"local-check", measureLocalCheck},
	{"local-share", measureLocalShare},
	{"local-idle", measureLocalIdle},
	{"local-revoke", measureLocalRevoke},
	{"uncached", measureUncached},
	{"flood", measureFlood},
	{"idle", measureIdle},
	{"heap", measureHeap},
	{"metered", measureMetered},
	{"plan", measurePlan},
	{"listener-plan", measureListenerPlan},
	{"redis", measureRedis},
	{"gateway", measureGateway},
	{"revoke", measureRevoke},
	{"settle", measureSettle},
	{"account", measureAccount},
	{"100k", measureManyKeys},
	{"listener-100k", measureListenerManyKeys},
	{"unasked", measureUnasked},
	{"100k-metered", measureManyMetered},
	{"plan-edit", measurePlanEdit},
	{"million", measureMillionKeys},
	{"usage-report", measureUsageReports},
	{"usage-rows", measureUsageRows},
	{"import", measureImport},
	{"import-scale", measureImportScale},
}

func rowNames(of []row) string {
	var names []string
	for _, r := range of {
		names = append(names, r.name)
	}
	return strings.Join(names, ",")
}

func chooseRows(list string) ([]row, error) {
	var chosen []row
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(rows, func(r row) bool { return r.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no row %q; choose from %s", name, rowNames(rows))
		}
		chosen = append(chosen, rows[i])
	}
	return chosen, nil
}
