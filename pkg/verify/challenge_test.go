package verify

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestRefusalsCarryABearerChallenge(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}})
	for _, c := range []struct {
		guard               func(http.Handler) http.Handler
		authorization, want string
	}{
		{v.Required, "", "Bearer"},
		{v.Required, "Basic YTpi", "Bearer"},
		{v.Required, "Bearer nonsense", `Bearer error="invalid_token"`},
		{v.Required, "Bearer " + expiredToken(t), `Bearer error="invalid_token"`},
		{v.Required, "Bearer " + apiKeyPrefix + "any", `Bearer error="insufficient_scope"`},
		{v.RequireScope("reports:read"), "Bearer " + token(t, nil), `Bearer error="insufficient_scope"`},
		{v.RequireRole("nobody"), "Bearer " + token(t, nil), ""},
	} {
		answer := httptest.NewRecorder()
		c.guard(http.NotFoundHandler()).ServeHTTP(answer, request(http.MethodGet, "Authorization", c.authorization))
		if got := answer.Header().Get("WWW-Authenticate"); got != c.want {
			t.Errorf("%.20q got %d with %q, want %q", c.authorization, answer.Code, got, c.want)
		}
	}
}
