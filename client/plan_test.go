package client_test

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
)

func TestPlansRolesAndSettlements(t *testing.T) {
	c, _ := start(t)
	ctx := t.Context()
	limits := []client.Limit{{Name: "tpm", Unit: "tokens", Limit: 1000, Per: client.Duration(365 * 24 * time.Hour)}}
	plan := must(c.CreatePlan(ctx, client.NewPlan{ID: "pro", Scopes: []string{}, Limits: limits, Allowance: &client.Allowance{Amount: 100, Every: client.PeriodWeek}}))(t)
	equal(t, "limits", plan.Limits, limits)
	equal(t, "a ceiling that allows nothing", plan.Scopes, []string{})
	equal(t, "plans", collect(t, c.ListPlans(ctx)), []client.Plan{must(c.GetPlan(ctx, "pro"))(t)})
	lift := client.PlanUpdate{Scopes: client.Null[[]string](), IfMatch: plan.ETag}
	equal(t, "no ceiling", must(c.UpdatePlan(ctx, "pro", lift))(t).Scopes, nil)
	_, err := c.UpdatePlan(ctx, "pro", lift)
	wantProblem(t, err, 412, client.CodePreconditionFailed)

	must(c.CreateRole(ctx, client.NewRole{ID: "reader"}))(t)
	must(c.UpdateRole(ctx, "reader", client.RoleUpdate{Scopes: client.Set([]string{"orders:read"})}))(t)
	equal(t, "roles", collect(t, c.ListRoles(ctx)), []client.Role{must(c.GetRole(ctx, "reader"))(t)})
	must(c.UpdateAccount(ctx, "acme", client.AccountUpdate{Plan: client.Set("pro")}))(t)
	k := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionNone, Roles: []string{"reader"}, Budget: &client.Budget{Amount: 50}}))(t)
	wantProblem(t, c.DeletePlan(ctx, "pro"), 409, client.CodeInUse)
	wantProblem(t, c.DeleteRole(ctx, "reader"), 409, client.CodeInUse)

	v := must(c.Verify(ctx, k.Secret, client.VerifyRequest{Cost: new(int64(30)), Units: map[string]int64{"tokens": 400}, Reserve: client.Duration(time.Minute)}))(t)
	equal(t, "verdict", []any{v.Plan, v.Scopes, v.Limits[0].Remaining, v.Credits.Remaining}, []any{"pro", []string{"orders:read"}, int64(600), int64(20)})
	equal(t, "settled", must(c.Settle(ctx, client.Settlement{Reservation: v.Reservation, Cost: new(int64(60))}))(t), client.Settled{Cost: 60, Shortfall: 10})
	_, err = c.Settle(ctx, client.Settlement{Reservation: v.Reservation, Cost: new(int64(0))})
	wantProblem(t, err, 409, client.CodeAlreadySettled)
	equal(t, "reason", must(c.Verify(ctx, k.Secret, client.VerifyRequest{}))(t).Reason, "key_budget")
	equal(t, "budget", must(c.GetKeyBudget(ctx, k.ID))(t), client.KeyBudget{Budget: &client.Quota{Amount: 50}})
	equal(t, "allowance", must(c.GetCredits(ctx, "acme"))(t).Allowance.Remaining, 50)

	costs := map[string]int64{}
	for _, row := range collect(t, c.ListAllUsage(ctx, client.UsageQuery{}, client.UsageByAccount)) {
		costs[row.AccountID] += row.Cost
	}
	equal(t, "usage", costs, map[string]int64{"acme": 60})
}
