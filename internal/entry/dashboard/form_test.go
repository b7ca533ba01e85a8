package dashboard

import "testing"

func TestMetadataIsReadWholeOrRefused(t *testing.T) {
	for _, typed := range []string{`{"plan":"pro"}, "seats":5}`, `{"plan":"pro"} {"seats":5}`, `{}"plan":"pro"}`} {
		if got, err := parseMetadata(typed); err == nil {
			t.Errorf("%s was taken as %q", typed, got)
		}
	}
	if got, err := parseMetadata(`{"seats": 5, "plan": "pro"}`); err != nil || got != `{"plan":"pro","seats":5}` {
		t.Errorf("got %q, %v", got, err)
	}
}
