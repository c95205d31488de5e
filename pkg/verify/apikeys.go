package verify

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	apiKeyPrefix   = "kt_"
	maxAPIKeyBytes = 256
	// Half a second, so that a deleted key is refused well within one.
	answerLife = 500 * time.Millisecond
	maxAnswers = 4096
)

func isAPIKey(token string) bool { return strings.HasPrefix(token, apiKeyPrefix) }

// apiKeys asks Keyturn about API keys, and remembers its answers briefly.
type apiKeys struct {
	keyturn *client
	log     *slog.Logger
	calls   singleflight.Group

	mu sync.Mutex
	// All answers are dropped together, answerLife after since.
	answers map[[sha256.Size]byte]*introspection
	since   time.Time
}

type introspection struct {
	payload
	Active    bool   `json:"active"`
	TokenType string `json:"token_type"`
	Scope     string `json:"scope"`
	// withCustom is the whole answer, if that may hold custom claims.
	withCustom []byte
}

func (i *introspection) UnmarshalJSON(object []byte) error {
	type fields introspection
	var names map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal(object, (*fields)(i)), json.Unmarshal(object, &names)); err != nil {
		return err
	}
	for name := range names {
		if !isBuiltIn(name) {
			i.withCustom = slices.Clone(object)
			break
		}
	}
	return nil
}

func newAPIKeys(keyturn *client, log *slog.Logger) *apiKeys {
	return &apiKeys{keyturn: keyturn, log: log, answers: map[[sha256.Size]byte]*introspection{}}
}

func (a *apiKeys) check(ctx context.Context, key string) (*Claims, error) {
	if len(key) > maxAPIKeyBytes {
		return nil, ErrInvalid
	}
	answer, err := a.introspect(ctx, key)
	if err != nil {
		return nil, err
	}
	expired := answer.Expiry != 0 && time.Now().Unix() >= answer.Expiry
	if !answer.Active || answer.TokenType != "api_key" || expired {
		return nil, ErrInvalid
	}
	claims := answer.claims()
	claims.APIKey, claims.Scopes = true, strings.Fields(answer.Scope)
	// Requests share the answer, and each handler may change its own claims.
	claims.Permissions = slices.Clone(claims.Permissions)
	if answer.withCustom != nil {
		claims.Custom = customClaims(answer.withCustom)
	}
	return claims, nil
}

func (a *apiKeys) introspect(ctx context.Context, key string) (*introspection, error) {
	hash := sha256.Sum256([]byte(key))
	if answer := a.recall(hash, time.Now()); answer != nil {
		return answer, nil
	}
	return share(ctx, &a.calls, string(hash[:]), func(ctx context.Context) (*introspection, error) {
		asked, answer := time.Now(), new(introspection)
		if err := a.keyturn.callAsService(ctx, http.MethodPost, "/api/auth/introspect", url.Values{"token": {key}}, answer); err != nil {
			a.log.Warn("keyturn: cannot check an API key", "error", err)
			return nil, ErrUnavailable
		}
		a.remember(hash, answer, asked)
		return answer, nil
	})
}

func (a *apiKeys) recall(hash [sha256.Size]byte, now time.Time) *introspection {
	a.mu.Lock()
	defer a.mu.Unlock()
	if now.Sub(a.since) >= answerLife {
		clear(a.answers)
		a.since = now
	}
	return a.answers[hash]
}

// remember drops an answer asked for before since: it would outlive answerLife.
func (a *apiKeys) remember(hash [sha256.Size]byte, answer *introspection, asked time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.answers) < maxAnswers && !asked.Before(a.since) {
		a.answers[hash] = answer
	}
}
