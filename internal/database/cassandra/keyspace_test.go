package cassandra

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gocql/gocql"
)

type refusal struct {
	code    int
	message string
}

func (r refusal) Code() int       { return r.code }
func (r refusal) Message() string { return r.message }
func (r refusal) Error() string   { return r.message }

func TestTabletsSuitTheServer(t *testing.T) {
	const older, newer = "LWT,TABLETS", "LWT,LWT_WITH_TABLETS,TABLETS"
	var (
		enforced = refusal{gocql.ErrCodeConfig, "tablets are enforced"}
		racks    = refusal{gocql.ErrCodeInvalid, "not RF-rack-valid"}
	)
	for name, c := range map[string]struct {
		features      []string // none is Cassandra
		plain, off    error    // the answer to each statement
		tried, advice string
	}{
		"Cassandra":             {tried: "plain"},
		"older":                 {features: []string{older}, tried: "off"},
		"half upgraded":         {features: []string{newer, older}, tried: "off"},
		"older, enforced":       {features: []string{older}, off: enforced, tried: "off", advice: "2025.4"},
		"newer, enforced":       {features: []string{newer, newer}, off: enforced, tried: "plain"},
		"newer, too few racks":  {features: []string{newer}, plain: racks, tried: "plain off"},
		"newer, neither way":    {features: []string{newer}, plain: racks, off: enforced, tried: "plain off", advice: "number of racks"},
		"newer, with an outage": {features: []string{newer}, plain: errors.New("timed out"), tried: "plain", advice: "timed out"},
	} {
		var tried []string
		cluster := clusterInfo{nodes: map[string]int{"dc": 5}, scylla: c.features != nil}
		err := cluster.createKeyspace("k", 0, c.features, func(statement string) error {
			if strings.HasSuffix(statement, "'dc': 3} AND tablets = {'enabled': false}") {
				tried = append(tried, "off")
				return c.off
			}
			tried = append(tried, "plain")
			return c.plain
		})
		if !slices.Equal(tried, strings.Fields(c.tried)) || (err != nil) != (c.advice != "") || err != nil && !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%s: tried %v and got %v; want %s and %q", name, tried, err, c.tried, c.advice)
		}
	}
}
