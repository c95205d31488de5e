package token

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

// Everything is fixed, so that the fuzzer's processes agree on which tokens are authentic.
const (
	fuzzSecret  = "9d41c07be2a85f36c0b7f49e18d2a653"
	fuzzSession = "AAECAwQFBgcICQoLDA0ODw"
	fuzzNow     = store.Time(1_900_000_000_000)
	fuzzHeader  = `{"alg":"HS256"}`
	fuzzClaims  = `{"id":7,"sid":"` + fuzzSession + `","iss":"keyturn","iat":1900000000,"exp":1900000900}`
)

func fuzzIssuer(f *testing.F) *Issuer {
	cfg, err := config.From(map[string]string{"DATA_DIR": f.TempDir(), config.AccessSecret: fuzzSecret, config.RefreshSecret: fuzzSecret + "r"})
	if err != nil {
		f.Fatal(err)
	}
	db, err := store.Open(context.Background(), store.Options{Path: cfg.DatabasePath})
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(func() { db.Close() })
	loaded, err := keyadmin.Load(db, cfg)
	if err != nil {
		f.Fatal(err)
	}
	set := loaded.Keys
	return NewIssuer(cfg, set, db)
}

func hmacOf(key []byte, message string) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(message))
	return mac.Sum(nil)
}

func signedWith(key []byte, header, claims string) string {
	content := base64.RawURLEncoding.EncodeToString([]byte(header)) + "." + base64.RawURLEncoding.EncodeToString([]byte(claims))
	return content + "." + base64.RawURLEncoding.EncodeToString(hmacOf(key, content))
}

// FuzzAccessToken is somebody without the key: only the very text that was signed is accepted.
func FuzzAccessToken(f *testing.F) {
	issuer, authentic := fuzzIssuer(f), signedWith([]byte(fuzzSecret), fuzzHeader, fuzzClaims)
	unsigned := signedWith(nil, `{"alg":"none"}`, fuzzClaims)
	for _, text := range []string{
		authentic, authentic + "=", authentic + "\n", authentic + ".", signedWith(nil, fuzzHeader, fuzzClaims), unsigned[:strings.LastIndex(unsigned, ".")+1],
		signedWith([]byte("mine"), `{"alg":"HS256","jwk":{"kty":"oct","k":"bWluZQ"}}`, fuzzClaims), signedWith(nil, `{"alg":"HS256","kid":[]}`, "null"), "..",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if claims, err := issuer.Parse(text, fuzzNow); (err == nil) != (text == authentic) || err != nil && claims != nil {
			t.Fatalf("got %+v, %v", claims, err)
		}
		if issuer.IsServiceProof(text, fuzzNow) {
			t.Fatal("accepted as a service's proof")
		}
	})
}

// FuzzSignedClaims is a service that shares the key and signs other things with it.
func FuzzSignedClaims(f *testing.F) {
	issuer := fuzzIssuer(f)
	for _, claims := range []string{
		fuzzClaims, `null`, `{"aud":"keyturn-service","iat":1900000000,"exp":1900000060}`, `{"aud":["keyturn-service"],"iat":1900000000,"exp":1900000061}`,
		strings.Replace(fuzzClaims, `"exp"`, `"nbf"`, 1), strings.Replace(fuzzClaims, `"id":7`, `"nbf":1900000031`, 1), strings.Replace(fuzzClaims, `"id":7`, `"aud":"other"`, 1),
	} {
		f.Add(fuzzHeader, claims)
	}
	f.Add(`{"alg":"HS512"}`, fuzzClaims)
	proofKey, now := hmacOf([]byte(fuzzSecret), "keyturn service proof"), fuzzNow.Std()
	f.Fuzz(func(t *testing.T, header, claims string) {
		asAccess, asProof := signedWith([]byte(fuzzSecret), header, claims), signedWith(proofKey, header, claims)
		if _, err := issuer.Parse(asProof, fuzzNow); err == nil || issuer.IsServiceProof(asAccess, fuzzNow) {
			t.Fatal("one kind of token passed for the other")
		}
		var named map[string]any
		_ = json.Unmarshal([]byte(header), &named)
		if got, err := issuer.Parse(asAccess, fuzzNow); err == nil {
			early := got.NotBefore != nil && got.NotBefore.After(now.Add(30*time.Second))
			if named["alg"] != "HS256" || got.Issuer != "keyturn" || got.ExpiresAt == nil || early || strings.Join(got.Audience, "") != "" || len(got.SessionID) != len(fuzzSession) {
				t.Fatalf("accepted the access token %+v", got)
			}
		}
		if issuer.IsServiceProof(asProof, fuzzNow) {
			var got jwt.RegisteredClaims
			if json.Unmarshal([]byte(claims), &got) != nil || named["alg"] != "HS256" || got.ExpiresAt == nil || got.ExpiresAt.Sub(now).Abs() > 90*time.Second {
				t.Fatalf("accepted the proof %+v", got)
			}
		}
	})
}

func FuzzRefreshToken(f *testing.F) {
	const salt = "the session's salt"
	set := fuzzIssuer(f).keys
	key := set.Current(config.RefreshSecret)
	authentic := NewRefresh(key, fuzzSession, 7, salt)
	for _, text := range []string{
		authentic, authentic + "\n", strings.Replace(authentic, ".7.", ".07.", 1), strings.Replace(authentic, ".7.", ".6.", 1),
		strings.Replace(authentic, ".7.", ".9223372036854775807.", 1), NewRefresh(key, fuzzSession, 7, ""), "undefined",
	} {
		f.Add(text, uint32(1))
	}
	f.Fuzz(func(t *testing.T, text string, generation uint32) {
		parsed, shaped := ParseRefresh(text)
		if accepted := shaped && parsed.Authentic(set, salt); accepted != (text == authentic) {
			t.Fatalf("accepted: %t", accepted)
		}
		if shaped && (parsed.Generation < 0 || parsed.Generation == math.MaxInt64 || len(parsed.SessionID) != len(fuzzSession)) {
			t.Fatalf("%+v is unfit to look up or to advance", parsed)
		}
		made, shaped := ParseRefresh(NewRefresh(key, fuzzSession, int64(generation), text))
		if !shaped || made.Generation != int64(generation) || !made.Authentic(set, text) || made.Authentic(set, text+"x") {
			t.Fatalf("a new token reads back as %+v", made)
		}
	})
}
