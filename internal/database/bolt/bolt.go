// Package bolt is the embedded store: one bbolt file that one process owns.
//
// Every write is one synced transaction. Records are the JSON forms of the key
// package's types; the other buckets index them. An account's policy is not
// copied to its keys, since a lookup reads both in one transaction.
package bolt

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

const fileName = "keyhold.db"

// formatVersion rises when older code could not safely use the file. A file of
// version 1 needs no change; its readers would overlook plans, limits and budgets.
const formatVersion = 2

// The buckets. "account/" stands for an account id and a zero byte.
// Numbers are eight bytes, big-endian, and times are Unix milliseconds.
var (
	metaBucket        = []byte("meta")             // name → text
	accountsBucket    = []byte("accounts")         // account id → key.Account
	keysBucket        = []byte("keys")             // key id → key.Key
	digestsBucket     = []byte("keys_by_digest")   // digest → key id
	accountKeysBucket = []byte("keys_by_account")  // account/key id → nothing
	permissionsBucket = []byte("permissions")      // account/key id → permission, while unrevoked
	namesBucket       = []byte("names")            // account/unique name → key id
	eventsBucket      = []byte("events")           // account/event id → audit.Event
	resourcesBucket   = []byte("keys_by_resource") // resource/key id → nothing
	gatewaysBucket    = []byte("gateways")         // gateway id → gateway.Record
	bindingsBucket    = []byte("key_bindings")     // key id, resource → bindingRecord
	journalBucket     = []byte("journal")          // a zero byte, time, key id, account id → nothing
	offersBucket      = []byte("offers")           // kind/id → key.Offer
	ledgersBucket     = []byte("credits")          // credit.Name → credit.Ledger
	topUpsBucket      = []byte("top_ups")          // account/reference → credit.TopUp
	usageBucket       = []byte("usage")            // account/hour, key id, tally, code → count, cost
	lastUsedBucket    = []byte("last_used")        // key id → time

	usageLogBucket     = []byte("usage_log")        // shard as text/hour, lane, part, writer → count, data
	usageMarksBucket   = []byte("usage_marks")      // shard as text/hour, writer → count
	accountHoursBucket = []byte("usage_by_account") // account/hour → count, data
	keyHoursBucket     = []byte("usage_by_key")     // account/day, key id, hour of the day in a byte → count, data

	webhooksBucket      = []byte("webhooks")       // account id → webhook.Set
	webhookOwnersBucket = []byte("webhooks_by_id") // webhook id → account id
	outboxBucket        = []byte("outbox")         // a zero byte, event id → webhook.Pointer
	deliveriesBucket    = []byte("deliveries")     // webhook id as text/event id → webhook.Delivery

	sessionsBucket   = []byte("sessions")        // digest → session.Session
	usedTokensBucket = []byte("used_tokens")     // digest → usedToken
	endingsBucket    = []byte("session_endings") // subject → ending

	idempotencyBucket = []byte("idempotency_keys") // digest → idempotency.Record
	answersBucket     = []byte("answers")          // account/answer id → the sealed answer

	buckets = [][]byte{
		idempotencyBucket, answersBucket,
		sessionsBucket, usedTokensBucket, endingsBucket,
		webhooksBucket, webhookOwnersBucket, outboxBucket, deliveriesBucket,
		metaBucket, accountsBucket, keysBucket, digestsBucket, accountKeysBucket, permissionsBucket, namesBucket, eventsBucket,
		offersBucket, gatewaysBucket, bindingsBucket, journalBucket,
		resourcesBucket, ledgersBucket, topUpsBucket, usageBucket, lastUsedBucket,
		usageLogBucket, usageMarksBucket, accountHoursBucket, keyHoursBucket,
	}
)

// Store implements database.Store.
type Store struct {
	db     *bbolt.DB
	config Config
	swaps  swapQueue
	// running is held for reading by each transaction, so that wipe can outwait them.
	running sync.RWMutex
}

// Config adjusts a store. Its zero value keeps everything and reports nothing.
type Config struct {
	Retention database.Retention
	Observer  database.Observer
}

var _ database.Store = (*Store)(nil)

// Exists reports whether dir holds a store.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	return !errors.Is(err, os.ErrNotExist)
}

// Open opens the store in dir, creating both if need be.
func Open(dir string, config Config) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("creating the data directory: %w", err)
	}
	// A zero time-out would wait for the file's lock for ever.
	db, err := bbolt.Open(filepath.Join(dir, fileName), 0o600, &bbolt.Options{Timeout: time.Millisecond})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("the data directory %s is in use by another keyhold process: stop that one, or choose another --data-dir", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("opening the store in %s: %w", dir, err)
	}
	if err := db.Update(prepare); err != nil {
		return nil, errors.Join(fmt.Errorf("the store in %s: %w", dir, err), db.Close())
	}
	return &Store{db: db, config: config}, nil
}

func prepare(tx *bbolt.Tx) error {
	for _, name := range buckets {
		if _, err := tx.CreateBucketIfNotExists(name); err != nil {
			return err
		}
	}
	meta, version := tx.Bucket(metaBucket), strconv.Itoa(formatVersion)
	if found := meta.Get([]byte("format")); found != nil && string(found) != version && string(found) != "1" {
		return fmt.Errorf("it has format version %s and this keyhold reads up to version %s: run a newer keyhold", found, version)
	}
	return meta.Put([]byte("format"), []byte(version))
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

// Ping implements database.Store.
func (s *Store) Ping(context.Context) error { return s.view(func(*bbolt.Tx) error { return nil }) }

func (s *Store) view(work func(*bbolt.Tx) error) error { return s.run("Read", s.db.View, work) }

// change runs write and records its event, if it has one, in one transaction.
func (s *Store) change(e *audit.Event, write func(*bbolt.Tx) error) error {
	return s.run("Write", s.db.Update, func(tx *bbolt.Tx) error {
		if err := write(tx); err != nil || e == nil {
			return err
		}
		return putEvent(tx, e)
	})
}

func (s *Store) run(name string, transact func(func(*bbolt.Tx) error) error, work func(*bbolt.Tx) error) error {
	began := time.Now()
	s.running.RLock()
	defer s.running.RUnlock()
	err := transact(work)
	if err == nil || errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrTaken) || errors.Is(err, store.ErrChanged) {
		s.config.Observer.Observe(name, began, nil)
		return err
	}
	s.config.Observer.Observe(name, began, err)
	return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
}

// Constant implements store.Constants.
func (s *Store) Constant(ctx context.Context, name string) (string, error) {
	return s.SetConstant(ctx, name, "")
}

// SetConstant implements store.Constants.
func (s *Store) SetConstant(_ context.Context, name, value string) (stored string, err error) {
	id, transact := []byte("pin "+name), s.db.Update
	if value == "" {
		transact = s.db.View
	}
	err = s.run("Pin", transact, func(tx *bbolt.Tx) error {
		if stored = string(tx.Bucket(metaBucket).Get(id)); stored != "" || value == "" {
			return nil
		}
		stored = value
		return tx.Bucket(metaBucket).Put(id, []byte(value))
	})
	return stored, err
}

// read gets one record in a transaction of its own.
func read[T any](s *Store, bucket, id []byte) (record T, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		record, err = get[T](tx, bucket, id)
		return err
	})
	return record, err
}

func get[T any](tx *bbolt.Tx, bucket, id []byte) (T, error) {
	return decode[T](tx.Bucket(bucket).Get(id))
}

func decode[T any](raw []byte) (record T, err error) {
	if raw == nil {
		return record, store.ErrNotFound
	}
	err = json.Unmarshal(raw, &record)
	return record, err
}

func put(tx *bbolt.Tx, bucket, id []byte, record any) error {
	var raw bytes.Buffer
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(record); err != nil {
		return err
	}
	return tx.Bucket(bucket).Put(id, raw.Bytes())
}

func putEvent(tx *bbolt.Tx, e *audit.Event) error {
	if e.Idle {
		return nil
	}
	return errors.Join(put(tx, eventsBucket, under(e.AccountID, e.ID[:]), e), putPointer(tx, webhook.PointerTo(e)), putEnding(tx, e))
}

func under[T ~string](account T, rest []byte) []byte {
	return append(append([]byte(account), 0), rest...)
}
