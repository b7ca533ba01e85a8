// Faultnode is keyhold with faults inside, for tests only. It takes keyhold's
// command line, and these variables:
//
//	FAULT_CLOCK      a duration added to the node's clock
//	FAULT_SKIP_WAIT  if set, changes are acknowledged without waiting out the lease
//	FAULT_ORDERS     a directory of orders to stall single keys; see stalling
//	FAULT_CASSANDRA, FAULT_KEYSPACE  the node's database, needed with FAULT_ORDERS
package main

import (
	"cmp"
	"context"
	"log"
	"os"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/entry/cli"
	"github.com/keyhold/keyhold/internal/entry/server"
)

func main() {
	offset, err := time.ParseDuration(cmp.Or(os.Getenv("FAULT_CLOCK"), "0"))
	if err != nil {
		log.Fatal(err)
	}
	faults := server.Faults{ClockOffset: offset, SkipWait: os.Getenv("FAULT_SKIP_WAIT") != ""}
	if orders := os.Getenv("FAULT_ORDERS"); orders != "" {
		s := &stalling{orders: orders}
		s.backdated, err = cassandra.Open(context.Background(), cassandra.Config{
			Hosts:    strings.Split(os.Getenv("FAULT_CASSANDRA"), ","),
			Keyspace: os.Getenv("FAULT_KEYSPACE"),
			Now:      func() time.Time { return s.date },
		})
		if err != nil {
			log.Fatal(err)
		}
		faults.WrapStore = func(st database.Store) database.Store {
			s.Store = st
			return s
		}
	}
	os.Exit(cli.Main(os.Args[1:], cli.WithFaults(faults)))
}
