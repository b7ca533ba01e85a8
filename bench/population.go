package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
)

// creators is how many keys are created at once.
const creators = 16

// A plan says how a population's keys and accounts are made.
type plan struct {
	name     string
	settings string // of each key
	credits  string // of each account; empty for none
	offer    string // a plan with the id name, which each account is on; empty for none
	role     string // a role that settings may name; empty for none
}

var (
	plain   = plan{name: "plain", settings: `{"permission":"none"}`}
	metered = plan{
		name:     "metered",
		settings: `{"permission":"none","ratelimit":{"limit":1000000,"per":"1m","burst":1000000}}`,
		credits:  `{"remaining":1000000000}`,
	}
	subscribed = plan{
		name:     "pro",
		settings: `{"permission":"none","roles":["reader"]}`,
		credits:  metered.credits,
		role:     `{"id":"reader","scopes":["orders:read"]}`,
		offer: `{"id":"pro","scopes":["orders:*"],"allowance":{"amount":1000000000,"every":"month"},"limits":[
			{"name":"rpm","limit":1000000,"per":"1m"},{"name":"tpm","unit":"tokens","limit":1000000,"per":"1m"}]}`,
	}
)

func (p plan) account(i int) string { return fmt.Sprintf("%s-%03d", p.name, i%accounts) }

// A population is keyCount keys, of which successive ones are in different accounts.
type population struct {
	keys    []string
	verdict string // a real answer, for the baseline to repeat
}

// populate makes a plan's keys the first time that a row asks for them.
func (d *deployment) populate(ctx context.Context, p plan) (population, error) {
	if made, ok := d.populations[p]; ok {
		return made, nil
	}
	log.Printf("creating %d %s keys in %d accounts", keyCount, p.name, accounts)
	api, stop, err := d.manage(ctx)
	if err != nil {
		return population{}, err
	}
	defer stop()

	for path, body := range map[string]string{"/v1/plans": p.offer, "/v1/roles": p.role} {
		if body != "" && err == nil {
			_, err = api.call(ctx, http.MethodPost, path, body)
		}
	}
	if err != nil {
		return population{}, err
	}
	made := population{keys: make([]string, keyCount)}
	err = each(ctx, accounts, creators, func(ctx context.Context, a int) error {
		err := api.createAccount(ctx, p.account(a))
		if err == nil && p.offer != "" {
			_, err = api.call(ctx, http.MethodPatch, "/v1/accounts/"+p.account(a), `{"plan":"`+p.name+`"}`)
		}
		if err == nil && p.credits != "" {
			_, err = api.call(ctx, http.MethodPut, "/v1/accounts/"+p.account(a)+"/credits", p.credits)
		}
		for i := a; i < keyCount && err == nil; i += accounts {
			var k issued
			k, err = api.createKey(ctx, p.account(a), p.settings)
			made.keys[i] = k.Key
		}
		return err
	})
	if err == nil {
		made.verdict, err = api.verify(ctx, made.keys[0], "valid")
	}
	if err == nil {
		d.populations[p] = made
	}
	return made, err
}

// requests returns one request for each key.
func (p population) requests(request func(key string) string) []string {
	all := make([]string, len(p.keys))
	for i, key := range p.keys {
		all[i] = request(key)
	}
	return all
}
