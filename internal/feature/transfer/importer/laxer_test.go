package importer_test

import (
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

func TestLaxer(t *testing.T) {
	now, minute := time.Now(), client.Duration(time.Minute)
	record := client.ImportRecord{
		ExpiresAt: now.Add(time.Hour), AllowedIPs: []string{"10.0.0.0/16"}, RateLimit: &client.RateLimit{Limit: 5, Per: minute},
		Limits: []client.Limit{{Name: "a", Limit: 5, Per: minute}}, Budget: &client.Budget{Amount: 5},
	}
	held := func(n int64, network string) client.Key {
		return client.Key{
			Status: client.StatusActive, ExpiresAt: new(now.Add(time.Duration(n) * 12 * time.Minute)), AllowedIPs: []string{network},
			RateLimit: &client.RateLimit{Limit: n, Per: minute}, Limits: []client.Limit{{Name: "a", Limit: n, Per: minute}}, Budget: &client.Budget{Amount: n},
		}
	}
	const all = "expires_at allowed_ips ratelimit limits budget"
	for i, c := range []struct {
		key  client.Key
		want string
	}{
		{client.Key{Status: client.StatusActive}, all}, {held(6, "10.0.0.0/8"), all},
		{held(5, "10.0.0.0/16"), ""}, {held(4, "10.0.1.0/24"), ""}, {client.Key{Status: client.StatusRevoked}, ""},
	} {
		if got := strings.Join(importer.Laxer(c.key, record, now), " "); got != c.want {
			t.Errorf("case %d: got %q", i, got)
		}
	}
}
