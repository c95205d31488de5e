package verify

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func errorOf(v *Verifier, token string) error {
	_, err := v.Verify(context.Background(), token)
	return err
}

func TestVerifyReturnsTheClaims(t *testing.T) {
	expiry := time.Unix(time.Now().Unix()+600, 0)
	got, err := start(t, Config{Secrets: []string{secret}}).Verify(t.Context(), token(t, jwt.MapClaims{"exp": expiry.Unix()}))
	want := &Claims{
		UserID: 7, Username: "mara", Email: "mara@example.com", Role: "Manager", Department: "Legal",
		FirmID: 3, SessionID: "session-1", Methods: []string{"pwd"}, ExpiresAt: expiry,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestVerifyJudgesTokens(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}})
	now := time.Now().Unix()
	proof, _ := serviceProof(secret, time.Now())
	for name, c := range map[string]struct {
		token string
		want  error
	}{
		"issued by a clock 20 s ahead":  {token(t, jwt.MapClaims{"iat": now + 20}), nil},
		"no firm":                       {token(t, jwt.MapClaims{"firm_id": (*int)(nil)}), nil},
		"expired a second ago":          {expiredToken(t), ErrExpired},
		"expired and of another issuer": {token(t, jwt.MapClaims{"exp": now - 1, "iss": "other"}), ErrInvalid},
		"not valid yet":                 {token(t, jwt.MapClaims{"nbf": now + 600}), ErrInvalid},
		"no expiry":                     {token(t, jwt.MapClaims{"exp": nil}), ErrInvalid},
		"no issuer":                     {token(t, jwt.MapClaims{"iss": nil}), ErrInvalid},
		"no session":                    {token(t, jwt.MapClaims{"sid": nil}), ErrInvalid},
		"no user":                       {token(t, jwt.MapClaims{"id": nil}), ErrInvalid},
		"an unexpected audience":        {token(t, jwt.MapClaims{"aud": "billing"}), ErrInvalid},
		"alg none":                      {sign(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, "", nil), ErrInvalid},
		"HS512":                         {sign(t, jwt.SigningMethodHS512, []byte(secret), keyID(secret), nil), ErrInvalid},
		"ES256":                         {sign(t, jwt.SigningMethodES256, newECKey(t), "a", nil), ErrInvalid},
		"another secret":                {sign(t, jwt.SigningMethodHS256, []byte(otherSecret), keyID(secret), nil), ErrInvalid},
		"oversized":                     {token(t, jwt.MapClaims{"pad": strings.Repeat("x", maxTokenBytes)}), ErrInvalid},
		"a trailing newline":            {token(t, nil) + "\n", ErrInvalid},
		"a service proof":               {proof, ErrInvalid},
		"an API key":                    {"kt_abc", ErrInvalid},
		"nothing":                       {"", ErrInvalid},
	} {
		if err := errorOf(v, c.token); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestNoChangedCharacterPasses(t *testing.T) {
	v, good := start(t, Config{Secrets: []string{secret}}), token(t, nil)
	for i := range good {
		changed := []byte(good)
		changed[i] ^= 1
		if errorOf(v, string(changed)) == nil {
			t.Errorf("accepted a change at byte %d", i)
		}
	}
}

func TestIssuerAndAudience(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}, Issuer: "birch", Audience: "billing"})
	for _, c := range []struct {
		claims jwt.MapClaims
		want   error
	}{
		{jwt.MapClaims{"iss": "birch", "aud": "billing"}, nil},
		{jwt.MapClaims{"iss": "birch", "aud": "payroll"}, ErrInvalid},
		{jwt.MapClaims{"iss": "birch"}, ErrInvalid},
		{jwt.MapClaims{"aud": "billing"}, ErrInvalid},
	} {
		if err := errorOf(v, token(t, c.claims)); !errors.Is(err, c.want) {
			t.Errorf("%v: got %v, want %v", c.claims, err, c.want)
		}
	}
}

func TestEverySecretVerifies(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret, "", otherSecret}})
	for _, s := range []string{secret, otherSecret} {
		for _, id := range []string{keyID(s), ""} {
			if err := errorOf(v, sign(t, jwt.SigningMethodHS256, []byte(s), id, nil)); err != nil {
				t.Errorf("key id %q: %v", id, err)
			}
		}
	}
	if errorOf(v, sign(t, jwt.SigningMethodHS256, []byte{}, "", nil)) == nil {
		t.Error("the empty string was used as a secret")
	}
}

func TestNewNamesTheBadSetting(t *testing.T) {
	secrets, url := []string{secret}, newFakeKeyturn(t).URL
	for advice, config := range map[string]Config{
		"set Config.Secrets":       {Secrets: []string{""}},
		"and Config.APIKey":        {URL: url},
		"at least 32 bytes":        {Secrets: []string{"hunter2"}},
		"Config.URL must":          {Secrets: secrets, URL: strings.TrimPrefix(url, "http://")},
		"no user name":             {Secrets: secrets, URL: strings.Replace(url, "//", "//me:hunter2@", 1)},
		"must begin with kt_":      {URL: url, APIKey: "hunter2"},
		"need Config.URL":          {Secrets: secrets, RefuseWhenStale: true},
		"ES256 needs Config.URL":   {Secrets: secrets, Algorithms: []string{"ES256"}},
		"HS256 needs":              {URL: url, APIKey: "kt_service", Algorithms: []string{"HS256"}},
		`holds "none"`:             {Secrets: secrets, Algorithms: []string{"none"}},
		"name of a cookie":         {Secrets: secrets, AccessCookie: "a b"},
		"Config.TrustedOrigins":    {Secrets: secrets, TrustedOrigins: []string{"https://app.test/"}},
		"list each origin in full": {Secrets: secrets, TrustedOrigins: []string{"https://*.app.test"}},
		"no secret was accepted":   {Secrets: []string{otherSecret}, URL: url},
		"answered 404":             {Secrets: secrets, URL: url + "/api/auth"},
	} {
		_, err := New(t.Context(), config)
		if err == nil || !strings.Contains(err.Error(), advice) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want advice with %q and no secret", err, advice)
		}
	}
}

func FuzzVerify(f *testing.F) {
	v := start(f, Config{Secrets: []string{secret}})
	f.Add(expiredToken(f))
	f.Add("eyJhbGciOiJub25lIn0.bnVsbA.")
	f.Fuzz(func(t *testing.T, text string) {
		if err := errorOf(v, text); !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrExpired) {
			t.Fatalf("got %v", err)
		}
	})
}
