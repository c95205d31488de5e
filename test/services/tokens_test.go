package services

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/url"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func TestBadTokensAreRefusedEverywhere(t *testing.T) {
	t.Parallel()
	strangersKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	for _, algorithm := range []string{"HS256", "ES256", "RS256"} {
		t.Run(algorithm, func(t *testing.T) {
			s := harness.Start(t, harness.Env{"JWT_ALGORITHM": algorithm, "JWT_ISSUER": "birch", "JWT_AUDIENCE": "billing"})
			config := following(s)
			config.Algorithms, config.Issuer, config.Audience = []string{algorithm}, "birch", "billing"
			service, user, secret := startService(t, config), s.User("user"), []byte(config.Secrets[0])
			user.EnrolTOTP()
			withSecret := func(changes jwt.MapClaims) string {
				return resigned(t, user.Token, jwt.SigningMethodHS256, secret, changes)
			}
			everywhere := func(name, token string, want int) {
				t.Helper()
				byCookie := s.Client()
				byCookie.Jar.Set("accessToken", token)
				for _, answer := range []*harness.Response{
					s.Bearer(token).Get("me"), s.Bearer(token).Get("verify"), service.get(s, "/private", token),
					byCookie.Fork().Get("me"), byCookie.On(service.Server).Get("/private"),
				} {
					if answer.Status != want {
						t.Errorf("%s: %s, want %d", name, answer, want)
					}
				}
				if answer := asService(t, s).Post("introspect", url.Values{"token": {token}}).Want(200); answer.Bool("active") != (want == 200) {
					t.Errorf("%s: %s", name, answer)
				}
			}

			everywhere("the real token", user.Token, 200)
			if algorithm == "HS256" {
				everywhere("from a clock 20 s ahead", withSecret(jwt.MapClaims{"iat": time.Now().Unix() + 20}), 200)
			} else {
				everywhere("signed with the shared secret", withSecret(nil), 401)
			}
			for name, token := range map[string]string{
				"alg none":         resigned(t, user.Token, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil),
				"HS512":            resigned(t, user.Token, jwt.SigningMethodHS512, secret, nil),
				"a stranger's key": resigned(t, user.Token, jwt.SigningMethodES256, strangersKey, nil),
				"another issuer":   withSecret(jwt.MapClaims{"iss": "keyturn"}),
				"another audience": withSecret(jwt.MapClaims{"aud": "payroll"}),
				"no audience":      withSecret(jwt.MapClaims{"aud": nil}),
				"no expiry":        withSecret(jwt.MapClaims{"exp": nil}),
				"just expired":     withSecret(jwt.MapClaims{"exp": time.Now().Unix() - 1}),
				"a changed claim":  withByteChanged(user.Token, 120),
				"a changed end":    withByteChanged(user.Token, len(user.Token)-1),
				"a refresh token":  user.RefreshToken,
				"a temp token":     s.Client().Login(user).WantField("mfa_required", true).Str("temp_token"),
				"a service proof":  proof(t, config.Secrets[0], nil),
			} {
				everywhere(name, token, 401)
			}
		})
	}
}

// withByteChanged picks the next character. At a signature's end, that is
// another spelling of the same bytes, which only strict decoding refuses.
func withByteChanged(token string, at int) string {
	text := []byte(token)
	if text[at]++; text[at] > 'z' {
		text[at] = 'a'
	}
	return string(text)
}
