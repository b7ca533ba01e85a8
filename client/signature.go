package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// VerifyWebhook returns the event in a delivery, if that was signed with the
// webhook's secret within five minutes of now. body must be the bytes as they
// came. An event can arrive twice, with the same ID.
func VerifyWebhook(secret Secret, header http.Header, body []byte) (Event, error) {
	verifier, err := standardwebhooks.NewWebhook(secret.Reveal())
	if err != nil {
		return Event{}, errors.New("the secret is not a webhook's, which begins with whsec_")
	}
	if err := verifier.Verify(body, header); err != nil {
		return Event{}, fmt.Errorf("the delivery is not signed with this secret: %w", err)
	}
	var delivery struct {
		Data Event `json:"data"`
	}
	if json.Unmarshal(body, &delivery) != nil || delivery.Data.Type == "" {
		return Event{}, errors.New("the delivery holds no event")
	}
	return delivery.Data, nil
}
