package faults

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func storedText(t *testing.T, s *harness.Server, query string, args ...any) (text string) {
	t.Helper()
	must(t, s.DB().QueryRow(query, args...).Scan(&text))
	return text
}

func TestStoredSecretsNameTheirSchemeOrKey(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"PASSWORD_HASH": ""})
	mara := s.User("user")
	mara.EnrolTOTP()
	keyID := func(setting string) string {
		mac := hmac.New(sha256.New, []byte(s.Key(setting)))
		mac.Write([]byte("keyturn key id"))
		return fmt.Sprintf("%x", mac.Sum(nil)[:8])
	}
	const argon2id = "$argon2id$v=19$m=19456,t=2,p=1$"
	for query, label := range map[string]string{
		"SELECT password_hash FROM users":   argon2id,
		"SELECT hash FROM backup_codes":     argon2id,
		"SELECT sealed FROM totp_factors":   keyID("MFA_ENCRYPTION_KEY") + ".",
		"SELECT key_id FROM audit_logs":     keyID("AUDIT_KEY"),
		"SELECT key_id FROM refresh_tokens": keyID("REFRESH_TOKEN_SECRET"),
	} {
		if stored := storedText(t, s, query); !strings.HasPrefix(stored, label) {
			t.Errorf("%s gives %s, want it to start with %s", query, stored, label)
		}
	}
}

func TestALinkIsStoredAsItsSHA256(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	invited := s.SuperAdmin().Post("invitations", JSON{"email": "mara@example.com"}).Want(201)
	_, link, _ := strings.Cut(invited.Str("setup_url"), "#")
	stored := storedText(t, s, "SELECT token_hash FROM links WHERE user_id IS NOT NULL")
	if want := fmt.Sprintf("%x", sha256.Sum256([]byte(link))); stored != want {
		t.Errorf("the link is stored as %s, want %s", stored, want)
	}
}

func TestTOTPSecretIsUnderAES256GCMForItsOwner(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	mara.EnrolTOTP()
	_, encoded, _ := strings.Cut(storedText(t, s, "SELECT sealed FROM totp_factors"), ".")
	sealed, err := base64.RawStdEncoding.DecodeString(encoded)
	must(t, err)
	key, err := hkdf.Key(sha256.New, []byte(s.Key("MFA_ENCRYPTION_KEY")), nil, "keyturn sealed data v1", 32)
	must(t, err)
	block, err := aes.NewCipher(key)
	must(t, err)
	gcm, err := cipher.NewGCMWithRandomNonce(block)
	must(t, err)
	if plain, err := gcm.Open(nil, nil, sealed, fmt.Append(nil, mara.ID)); err != nil || string(plain) != mara.TOTPSecret {
		t.Errorf("got %q, %v", plain, err)
	}
}

func TestOpaqueSecretsAreLongAndNew(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	seen := map[string]bool{}
	for range 2 {
		mara, browser := s.User("user"), s.Client()
		mara.EnrolTOTP()
		tempToken := browser.Login(mara).Str("temp_token")
		browser.Post("verify-mfa", JSON{"temp_token": tempToken, "code": mara.Code(), "trust_device": true}).Want(200)
		key := mara.Post("api-keys", JSON{"name": "script", "scopes": []string{"users:read"}}).Want(201).Str("key")
		_, link, _ := strings.Cut(s.SuperAdmin().Post(fmt.Sprintf("users/%d/reset-link", mara.ID), nil).Str("setup_url"), "#")
		refresh := strings.Split(mara.RefreshToken, ".")
		for kind, text := range map[string]string{
			"session id": refresh[0], "refresh token's MAC": refresh[len(refresh)-1], "temp token": tempToken, "link": link,
			"API key": strings.TrimPrefix(key, "kt_"), "device cookie": browser.Jar.Get("trustedDevice"),
		} {
			bits := 256
			if kind == "session id" {
				bits = 128
			}
			if raw, err := base64.RawURLEncoding.DecodeString(text); err != nil || len(raw)*8 < bits || seen[text] {
				t.Errorf("the %s %q has under %d bits, or was given before", kind, text, bits)
			}
			seen[text] = true
		}
	}
}

func TestSigningKeysHave128BitStrength(t *testing.T) {
	t.Parallel()
	published := func(algorithm string) *harness.Response {
		return harness.Start(t, Env{"JWT_ALGORITHM": algorithm}).Client().Get("/.well-known/jwks.json").Want(200).WantAbsent("keys.0.d")
	}
	published("ES256").WantField("keys.0.crv", "P-256")
	if modulus, _ := base64.RawURLEncoding.DecodeString(published("RS256").Str("keys.0.n")); len(modulus)*8 < 3072 {
		t.Errorf("the RSA key has %d bits", len(modulus)*8)
	}
}

func TestATokenCannotBringItsOwnKey(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	_, claims := harness.DecodeJWT(t, s.SuperAdmin().Token)
	secret := []byte("a key that the token's maker chose")
	jwk := JSON{"kty": "oct", "kid": "mine", "k": base64.RawURLEncoding.EncodeToString(secret)}
	var fetched atomic.Bool
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetched.Store(true)
		_ = json.NewEncoder(w).Encode(JSON{"keys": []JSON{jwk}})
	}))
	defer site.Close()
	for header, value := range (JSON{"jku": site.URL, "x5u": site.URL, "kid": site.URL, "jwk": jwk}) {
		forged := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims.Get("").(JSON)))
		forged.Header["kid"] = "mine"
		forged.Header[header] = value
		text, err := forged.SignedString(secret)
		must(t, err)
		s.Bearer(text).Get("me").WantError(401, "invalid_token")
	}
	if fetched.Load() {
		t.Error("the server fetched an address that a token named")
	}
}
