package verify

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
)

const keySetPath = "/.well-known/jwks.json"

func newECKey(t *testing.T) *ecdsa.PrivateKey {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// publishKeys serves keys by id. Change the map inside k.with.
func (k *fakeKeyturn) publishKeys(keys map[string]any) {
	k.HandleFunc("GET "+keySetPath, func(w http.ResponseWriter, _ *http.Request) {
		list := []any{map[string]string{"kty": "unheard of"}}
		k.with(func() {
			for id, key := range keys {
				list = append(list, jose.JSONWebKey{KeyID: id, Key: key})
			}
		})
		_ = json.NewEncoder(w).Encode(map[string]any{"keys": list})
	})
}

func TestPublicKeys(t *testing.T) {
	k, ecKey := newFakeKeyturn(t), newECKey(t)
	rsaKey, err := rsa.GenerateKey(rand.Reader, minRSABits)
	if err != nil {
		t.Fatal(err)
	}
	k.publishKeys(map[string]any{"ec": &ecKey.PublicKey, "rsa": &rsaKey.PublicKey, "shared": []byte(secret)})
	byKey := start(t, Config{URL: k.URL, APIKey: "kt_service"})
	pinned := start(t, Config{URL: k.URL, Secrets: []string{secret}, Algorithms: []string{"ES256"}})
	for name, c := range map[string]struct {
		verifier *Verifier
		token    string
		want     error
	}{
		"ES256":                     {byKey, sign(t, jwt.SigningMethodES256, ecKey, "ec", nil), nil},
		"RS256":                     {byKey, sign(t, jwt.SigningMethodRS256, rsaKey, "rsa", nil), nil},
		"a stranger's key":          {byKey, sign(t, jwt.SigningMethodES256, newECKey(t), "ec", nil), ErrInvalid},
		"a public key as a secret":  {byKey, sign(t, jwt.SigningMethodHS256, rsaKey.N.Bytes(), "rsa", nil), ErrInvalid},
		"a secret from the key set": {byKey, sign(t, jwt.SigningMethodHS256, []byte(secret), "shared", nil), ErrInvalid},
		"the pinned algorithm":      {pinned, sign(t, jwt.SigningMethodES256, ecKey, "ec", nil), nil},
		"another than the pinned":   {pinned, sign(t, jwt.SigningMethodRS256, rsaKey, "rsa", nil), ErrInvalid},
		"the feed's secret":         {pinned, token(t, nil), ErrInvalid},
	} {
		if err := errorOf(c.verifier, c.token); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestUnknownKeyIDsRefetchAtABoundedRate(t *testing.T) {
	k, oldKey, newKey := newFakeKeyturn(t), newECKey(t), newECKey(t)
	keys := map[string]any{"old": &oldKey.PublicKey}
	k.publishKeys(keys)
	v, began := start(t, Config{URL: k.URL, APIKey: "kt_service"}), time.Now()

	var callers sync.WaitGroup
	for i := range 50 {
		madeUp := sign(t, jwt.SigningMethodES256, newKey, strconv.Itoa(i), nil)
		callers.Go(func() {
			if err := errorOf(v, madeUp); !errors.Is(err, ErrInvalid) {
				t.Errorf("a made-up key id: %v", err)
			}
		})
	}
	callers.Wait()
	k.with(func() { keys["new"] = &newKey.PublicKey; delete(keys, "old") })
	if err := errorOf(v, sign(t, jwt.SigningMethodES256, newKey, "new", nil)); err != nil {
		t.Errorf("the new key, just after the flood: %v", err)
	}
	if got, most := k.callsTo(keySetPath), 2+int(time.Since(began)/minFetchGap); got > most {
		t.Errorf("%d fetches, want at most %d", got, most)
	}

	k.with(func() { k.down = true })
	if err := errorOf(v, sign(t, jwt.SigningMethodES256, oldKey, "old", nil)); !errors.Is(err, ErrUnavailable) {
		t.Errorf("a withdrawn key while Keyturn is down: %v", err)
	}
	if err := errorOf(v, sign(t, jwt.SigningMethodES256, newKey, "new", nil)); err != nil {
		t.Errorf("a known key while Keyturn is down: %v", err)
	}
}

func TestAnEmptyKeySetStopsTheStart(t *testing.T) {
	k := newFakeKeyturn(t)
	k.publishKeys(nil)
	if _, err := New(t.Context(), Config{URL: k.URL, APIKey: "kt_service"}); err == nil || !strings.Contains(err.Error(), "JWT_ALGORITHM") {
		t.Errorf("got %v", err)
	}
}
