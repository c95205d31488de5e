package verify

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	minFetchGap = time.Second
	// The periodic fetch is what drops a key that Keyturn has withdrawn.
	refetchEvery = time.Minute
	minRSABits   = 2048
)

// keySet holds Keyturn's public keys.
type keySet struct {
	keyturn *client
	log     *slog.Logger
	keys    atomic.Pointer[map[keyName]any]

	// turn is a lock that a caller can give up waiting for. It guards the rest.
	turn      chan struct{}
	fetchedAt time.Time
	failed    bool
}

type keyName struct{ id, algorithm string }

func newKeySet(keyturn *client, log *slog.Logger) *keySet {
	return &keySet{keyturn: keyturn, log: log, turn: make(chan struct{}, 1)}
}

func (s *keySet) empty() bool { return len(*s.keys.Load()) == 0 }

func (s *keySet) find(ctx context.Context, id, algorithm string) (any, error) {
	name := keyName{id, algorithm}
	if key, ok := (*s.keys.Load())[name]; ok {
		return key, nil
	}
	// A caller who hangs up must not fail the fetch that others are waiting for.
	fetched := s.refetch(ctx, context.WithoutCancel(ctx))
	if key, ok := (*s.keys.Load())[name]; ok {
		return key, nil
	}
	if !fetched {
		return nil, ErrUnavailable
	}
	return nil, errors.New("unknown key")
}

// refetch reports whether a fetch begun after this call succeeded. Callers
// wait for the next fetch that the rate allows and share it; turning them away
// instead would let made-up key ids shut out the tokens of a new key.
func (s *keySet) refetch(waiting, fetching context.Context) bool {
	asked := time.Now()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-waiting.Done():
		return false
	}
	if s.fetchedAt.After(asked) {
		return !s.failed
	}
	if !pause(waiting, minFetchGap-time.Since(s.fetchedAt)) {
		return false
	}
	s.fetchedAt = time.Now()
	err := s.fetch(fetching)
	if err != nil && !s.failed && fetching.Err() == nil {
		s.log.Warn("keyturn: cannot fetch the public keys; keeping the known ones", "error", err)
	}
	s.failed = err != nil
	return !s.failed
}

func (s *keySet) keepCurrent(ctx context.Context) {
	for pause(ctx, refetchEvery) {
		s.refetch(ctx, ctx)
	}
}

func (s *keySet) fetch(ctx context.Context) error {
	var published struct {
		Keys []json.RawMessage `json:"keys"`
	}
	header := http.Header{"Cache-Control": {"no-cache"}}
	if _, err := s.keyturn.call(ctx, http.MethodGet, "/.well-known/jwks.json", header, "", &published); err != nil {
		return err
	}
	if published.Keys == nil {
		return errors.New("the answer is not a key set")
	}
	keys := map[keyName]any{}
	for _, text := range published.Keys {
		// One key of a kind unknown here must not cost us the others.
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) != nil {
			continue
		}
		if algorithm := algorithmOf(key.Key); algorithm != "" {
			keys[keyName{key.KeyID, algorithm}] = key.Key
		}
	}
	s.keys.Store(&keys)
	return nil
}

func algorithmOf(key any) string {
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		if key.Curve == elliptic.P256() {
			return "ES256"
		}
	case *rsa.PublicKey:
		if key.N.BitLen() >= minRSABits {
			return "RS256"
		}
	}
	return ""
}
