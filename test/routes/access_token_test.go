package routes

import (
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestNodeVerifiesTheAccessTokenWithTheSecretAlone(t *testing.T) {
	t.Parallel()
	node := harness.RequireNPM(t, "jsonwebtoken")
	const script = `const [token, secret] = process.argv.slice(1);
		console.log(JSON.stringify(require("jsonwebtoken").verify(token, secret)));`
	for name, settings := range map[string]Env{
		"generated": nil,
		"given":     {"JWT_SECRET": "ünïcode $ecret #0123456789abcdef0123456789"},
		"hex":       {"JWT_SECRET": "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, settings)
			mara, secret := s.User("hr"), settings["JWT_SECRET"]
			if secret == "" {
				secret = s.Key("ACCESS_TOKEN_SECRET")
			}
			verify := func(secret string) ([]byte, error) {
				cmd := exec.Command(node, "--input-type=commonjs", "-e", script, "--", mara.Token, secret)
				cmd.Dir = harness.Path()
				return cmd.CombinedOutput()
			}
			out, err := verify(secret)
			if err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			wantEqual(t, "id", harness.Parse(t, string(out)).Int("id"), mara.ID)
			if out, _ := verify(secret + "x"); !strings.Contains(string(out), "invalid signature") {
				t.Errorf("with another secret: %s", out)
			}
		})
	}
}

func TestAccessTokenClaims(t *testing.T) {
	s := start(t)
	mara := s.User("hr", JSON{"department": "Tax"})
	header, claims := harness.DecodeJWT(t, mara.Token)
	wantEqual(t, "alg", header.Str("alg"), "HS256")
	wantEqual(t, "kid", len(header.Str("kid")), 16)
	wantEqual(t, "claims", strings.Join(slices.Sorted(maps.Keys(claims.Get("").(JSON))), " "),
		"amr department email exp firm_id iat id iss jti role sid sub username ver")
	for claim, want := range (JSON{
		"id": float64(mara.ID), "sub": fmt.Sprint(mara.ID), "username": mara.Username, "email": mara.Email, "role": "hr",
		"firm_id": float64(mara.FirmID), "department": "Tax", "iss": "keyturn", "amr.0": "pwd",
		"sid": mara.Get("sessions").Str("sessions.0.id"),
	}) {
		wantEqual(t, claim, claims.Get(claim), want)
	}
	wantEqual(t, "lifetime", claims.Int("exp")-claims.Int("iat"), 900)
	_, next := harness.DecodeJWT(t, mara.Post("refresh", nil).Want(200).WantField("expiresIn", "15m").Str("token"))
	wantEqual(t, "sid after a refresh", next.Str("sid"), claims.Str("sid"))
	wantEqual(t, "jti is new", next.Str("jti") != claims.Str("jti"), true)

	s.Restart(Env{"JWT_AUDIENCE": "billing", "JWT_ISSUER": "https://auth.example.com", "ACCESS_TOKEN_TTL_MIN": "5"})
	_, claims = harness.DecodeJWT(t, s.SuperAdmin().Another().Token)
	wantEqual(t, "aud", claims.Get("aud"), any("billing"))
	wantEqual(t, "iss", claims.Str("iss"), "https://auth.example.com")
	wantEqual(t, "lifetime", claims.Int("exp")-claims.Int("iat"), 300)
	wantEqual(t, "a super admin's firm_id is null", claims.Has("firm_id") && claims.Get("firm_id") == nil, true)
}

func TestBearerTokenIsJudgedAlone(t *testing.T) {
	s := start(t)
	mara, noor := s.User("user"), s.User("user")
	with := func(token string) *harness.Response { return mara.Header("Authorization", token).Get("me") }
	wantNoCookies(t, with("Bearer "+noor.Token).Want(200).WantField("user.id", noor.ID))
	wantNoCookies(t, with("bearer "+noor.Token).Want(200).WantField("user.id", noor.ID))
	wantNoCookies(t, with("Bearer "+expired(t, s, mara.Token)).WantError(401, "token_expired"))
	wantNoCookies(t, with("Bearer junk").WantError(401, "invalid_token"))
	wantNoCookies(t, with("Bearer "+mara.RefreshToken).WantError(401, "invalid_token"))
	// A proxy's own Basic credentials name no bearer token.
	with("Basic dXNlcjpwYXNz").Want(200).WantField("user.id", mara.ID)
}

func TestAuthorityComesFromTheStoredUser(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	promoted := s.Bearer(resign(t, s, mara.Token, JSON{"role": "super_admin", "firm_id": nil}))
	promoted.Get("me").Want(200).WantField("user.role", "user")
	promoted.Get("users").WantError(403, "forbidden")
	s.Bearer(resign(t, s, mara.Token, JSON{"sid": "no-such-session"})).Get("me").Want(401)
}
