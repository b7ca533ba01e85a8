package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/plans"
	"github.com/keyhold/keyhold/internal/feature/reencrypt"
)

func (c StoreConfig) open(ctx context.Context, now func() time.Time, log *slog.Logger, observer database.Observer) (database.Store, error) {
	if c.embedded() {
		return bolt.Open(c.DataDir, bolt.Config{Retention: c.Retention, Observer: observer})
	}
	c.Cassandra.Now, c.Cassandra.Log, c.Cassandra.Observer, c.Cassandra.Retention = now, log, observer, c.Retention
	return cassandra.Open(ctx, c.Cassandra)
}

// announce logs which store is about to be opened, so that a wrong one shows.
func (c StoreConfig) announce(log *slog.Logger) {
	if !c.embedded() {
		log.Info("opening the keyspace", "keyspace", c.Cassandra.Keyspace)
		return
	}
	path, _ := filepath.Abs(c.DataDir) // without a working directory it is ""
	if path = cmp.Or(path, c.DataDir); bolt.Exists(c.DataDir) {
		log.Info("opening the embedded store", "path", path)
	} else {
		log.Info("making a new, empty embedded store", "path", path)
	}
}

// openExisting opens the store for a command that has no business making one.
func (c StoreConfig) openExisting(ctx context.Context, log *slog.Logger) (database.Store, error) {
	if c.embedded() && !bolt.Exists(c.DataDir) {
		return nil, fmt.Errorf("there is no store in %s: name one with --data-dir or --cassandra", c.DataDir)
	}
	return c.open(ctx, time.Now, log, nil)
}

// InitConfig describes one run of Init.
type InitConfig struct {
	Store             StoreConfig
	Keys              KeyConfig
	ReplicationFactor int  // of a new keyspace; zero is three, or every node if there are fewer
	NewMasterKey      bool // make a master key even if it is not the first
	FinishUpgrade     bool // no older node is left; the embedded store never has one
	Log               *slog.Logger
}

// Init creates or upgrades the store. It returns the master key it made, or ""
// if there was one already.
func Init(ctx context.Context, c InitConfig) (secret key.Secret, err error) {
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	c.Store.announce(c.Log)
	if !c.Store.embedded() {
		c.Store.Cassandra.Log = c.Log
		if err := cassandra.Migrate(ctx, c.Store.Cassandra, c.ReplicationFactor); err != nil {
			return "", err
		}
		if c.FinishUpgrade {
			if err := cassandra.FinishUpgrade(ctx, c.Store.Cassandra); err != nil {
				return "", err
			}
		}
	}
	st, err := c.Store.open(ctx, time.Now, c.Log, nil)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	if err := c.Keys.agree(ctx, c.Store, st); err != nil {
		return "", err
	}
	secret, err = feature.New(feature.Config{Store: st, Now: time.Now, Prefix: c.Keys.Prefix, Hasher: c.Keys.Hasher}).Keys.Bootstrap(ctx, c.NewMasterKey)
	if err != nil {
		err = errors.Join(err, errors.New("no master key was shown: run `keyhold init --new-master-key`"))
	}
	return secret, err
}

// Check compares the store's copies. When it returns, every node has seen the repairs.
func Check(ctx context.Context, c StoreConfig, log *slog.Logger, check database.Check) (err error) {
	st, err := c.openExisting(ctx, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	if feed, shared := st.(store.Feed); shared && check.Repair {
		// Repairs are changes, and are dated by this machine's clock.
		keys := cache.New(cache.Config{Now: time.Now})
		keys.Follow(ctx, feed, log)
		if err := keys.Writable(); err != nil {
			return err
		}
		defer time.Sleep(cache.Term)
	}
	if err := st.Check(ctx, check); err != nil {
		return err
	}
	return plans.Check(ctx, st, func(subject, problem string) { check.Report(database.Difference{Subject: subject, Problem: problem}) })
}

// Reseal puts every stored secret under the first encryption key.
func Reseal(ctx context.Context, c StoreConfig, keys KeyConfig, log *slog.Logger, seen func(moved bool)) (err error) {
	st, err := c.openExisting(ctx, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	if err := keys.agree(ctx, c, st); err != nil {
		return err
	}
	return (&reencrypt.Service{Store: st, Ring: keys.Ring}).Reseal(ctx, seen)
}
