package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// A crowd is more keys than can be made through the API in good time.
type crowd struct {
	keys, perAccount int
	metered          bool   // each account has credits and a rate limit
	plan             string // the id of one that each account is on; empty for none
}

var (
	manyKeys    = crowd{keys: 100_000, perAccount: 1}
	manyMetered = crowd{keys: 100_000, perAccount: 20, metered: true}
	manyOnPlan  = crowd{keys: 100_000, perAccount: 20, plan: "pro"}
	millionKeys = crowd{keys: 1_000_000, perAccount: 20}
)

// account gives ids of one length, so that every answer is as long as the baseline's.
func (c crowd) account(i int) key.AccountID {
	return key.AccountID(fmt.Sprintf("account-%07d", i/c.perAccount))
}

// seeded is a crowd in a keyspace of its own, so that a node warms itself with no other keys.
type seeded struct {
	*deployment
	population
}

// seeded writes a crowd the first time that a row asks for it.
func (d *deployment) seeded(ctx context.Context, c crowd) (*seeded, error) {
	if own := d.crowds[c]; own != nil && own.verdict != "" {
		return own, nil
	}
	log.Printf("writing %d keys, %d to an account", c.keys, c.perAccount)
	own := &seeded{newDeployment(d.options, d.hosts), population{keys: make([]string, c.keys)}}
	d.crowds[c] = own
	if err := own.init(ctx); err != nil {
		return nil, err
	}
	var policy key.Policy
	if c.metered {
		policy.Credits = key.Epoch(time.Now().UnixMicro())
		if err := own.writeLedgers(ctx, c, policy.Credits); err != nil {
			return nil, err
		}
	}
	if err := own.writeKeys(ctx, c, policy.Credits); err != nil {
		return nil, err
	}
	api, stop, err := own.manage(ctx)
	if err != nil {
		return nil, err
	}
	defer stop()
	if c.plan != "" {
		if _, err := api.call(ctx, http.MethodPost, "/v1/plans", `{"id":"`+c.plan+`"}`); err != nil {
			return nil, err
		}
	}
	own.verdict, err = api.verify(ctx, own.keys[0], "valid")
	return own, err
}

func (s *seeded) writeLedgers(ctx context.Context, c crowd, epoch key.Epoch) error {
	db, err := s.open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	return each(ctx, c.keys/c.perAccount, creators, func(ctx context.Context, a int) error {
		_, err := db.SwapLedger(ctx, c.account(a*c.perAccount), &credit.Ledger{Version: 1, Epoch: epoch, Free: 1_000_000_000})
		return err
	})
}

// writeKeys writes only the rows that verification reads.
func (s *seeded) writeKeys(ctx context.Context, c crowd, epoch key.Epoch) error {
	const (
		perBatch = 10
		insert   = `INSERT INTO api_keys (key_hash, key_id, bucket, account_id, name, created_at, updated_at, account_ratelimit, account_credits,
			account_subscription, kind, environment, source, permission) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'secret', 'live', 'local', 'none')`
	)
	var limit, credits, subscription any = gocql.UnsetValue, gocql.UnsetValue, gocql.UnsetValue
	if now := key.Millis(time.Now()); c.plan != "" {
		subscription = string(key.Encode(key.Subscription{Plan: c.plan, BillingAnchor: now, Since: now}))
	}
	if c.metered {
		limit, credits = `{"limit":1000000,"per":"1m","burst":1000000}`, int64(epoch)
	}
	session, err := s.connect()
	if err != nil {
		return err
	}
	defer session.Close()
	return each(ctx, c.keys/perBatch, connections, func(ctx context.Context, n int) error {
		b, now := session.NewBatch(gocql.UnloggedBatch).WithContext(ctx), time.Now()
		for i := n * perBatch; i < (n+1)*perBatch; i++ {
			secret, id := newSecret(), gocql.UUID(key.NewID(now))
			digest, _ := key.Hasher{}.Digest(key.SHA256, secret)
			s.keys[i] = secret.Reveal()
			b.Query(insert, []byte(digest), id, id, string(c.account(i)), fmt.Sprintf("production-%07d", i), now, now, limit, credits, subscription)
		}
		return session.ExecuteBatch(b)
	})
}
