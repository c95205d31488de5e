package ways_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

const (
	clientID     = "keyturn-client"
	clientSecret = "secret-of-the-client"
)

// fakeProvider speaks OpenID Connect and GitHub's OAuth. It checks the client and PKCE, and then
// asserts whatever claims the test gave it. It takes a code more than once, as a careless one might.
type fakeProvider struct {
	url string
	key *ecdsa.PrivateKey
	// grants holds a grant under its code, and under its access token.
	grants sync.Map
	// discovery overrides fields of the discovery document.
	discovery atomic.Pointer[JSON]
	// instead holds, under a path, the http.HandlerFunc that answers in the provider's place.
	instead  sync.Map
	down     atomic.Bool
	requests atomic.Int64
}

// grant is an authorization request and the claims to answer it with. These claims steer the fake:
// "key" signs in place of its own key, "userinfo" and "emails" are the answers of those endpoints.
type grant struct {
	request url.Values
	claims  JSON
}

func startProvider(t *testing.T) *fakeProvider {
	p := &fakeProvider{key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	p.discovery.Store(&JSON{})
	routes := map[string]func(*http.Request) any{
		"/.well-known/openid-configuration": p.discover,
		"/keys":                             func(*http.Request) any { return JSON{"keys": []jose.JSONWebKey{{Key: p.key.Public()}}} },
		"/token":                            p.token,
		"/login/oauth/access_token":         p.token,
		"/userinfo":                         func(r *http.Request) any { return p.bearer(r)["userinfo"] },
		"/api/v3/user":                      func(r *http.Request) any { return p.bearer(r) },
		"/api/v3/user/emails":               func(r *http.Request) any { return p.bearer(r)["emails"] },
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.requests.Add(1)
		if p.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if other, found := p.instead.Load(r.URL.Path); found {
			other.(http.HandlerFunc)(w, r)
			return
		}
		answer := routes[r.URL.Path](r)
		if answer == nil {
			w.WriteHeader(http.StatusBadRequest)
			answer = JSON{"message": "refused: " + r.Header.Get("Authorization") + r.Form.Encode()}
		}
		_ = json.NewEncoder(w).Encode(answer)
	}))
	p.url = "http://" + server.Listener.Addr().String()
	server.Start()
	t.Cleanup(server.Close)
	return p
}

func (p *fakeProvider) settings(id string) harness.Env {
	prefix := "PROVIDER_" + strings.ToUpper(id) + "_"
	return harness.Env{"PROVIDERS": id, prefix + "ISSUER": p.url, prefix + "CLIENT_ID": clientID, prefix + "CLIENT_SECRET": clientSecret}
}

func (p *fakeProvider) discover(*http.Request) any {
	return merged(JSON{
		"issuer": p.url, "authorization_endpoint": p.url + "/authorize", "token_endpoint": p.url + "/token", "jwks_uri": p.url + "/keys",
		"userinfo_endpoint": p.url + "/userinfo", "id_token_signing_alg_values_supported": []string{"ES256", "HS256", "none"},
	}, []JSON{*p.discovery.Load()})
}

func (p *fakeProvider) find(key string) grant {
	found, _ := p.grants.Load(key)
	g, _ := found.(grant)
	return g
}

func (p *fakeProvider) bearer(r *http.Request) JSON {
	return p.find(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")).claims
}

func (p *fakeProvider) token(r *http.Request) any {
	g, proof := p.find(r.FormValue("code")), sha256.Sum256([]byte(r.FormValue("code_verifier")))
	if r.FormValue("client_id") != clientID || r.FormValue("client_secret") != clientSecret || r.FormValue("redirect_uri") != g.request.Get("redirect_uri") ||
		g.request.Get("code_challenge_method") != "S256" || g.request.Get("code_challenge") != encode(proof[:]) {
		return nil
	}
	claims := merged(JSON{"iss": p.url, "aud": clientID, "nonce": g.request.Get("nonce"), "exp": time.Now().Add(time.Hour).Unix()}, []JSON{g.claims})
	var method jwt.SigningMethod = jwt.SigningMethodES256
	key, given := claims["key"]
	delete(claims, "key")
	if _, shared := key.([]byte); shared {
		method = jwt.SigningMethodHS256
	} else if key == any(jwt.UnsafeAllowNoneSignatureType) {
		method = jwt.SigningMethodNone
	} else if !given {
		key = p.key
	}
	accessToken := "provider-token-" + rand.Text()
	p.grants.Store(accessToken, g)
	return JSON{"token_type": "bearer", "access_token": accessToken, "id_token": must(jwt.NewWithClaims(method, jwt.MapClaims(claims)).SignedString(key))}
}

// approve plays the visit to the provider, and returns the query that the browser comes back with.
func (p *fakeProvider) approve(departure *harness.Response, claims ...JSON) JSON {
	request, code := must(url.Parse(departure.Want(200).Str("url"))).Query(), "provider-code-"+rand.Text()
	p.grants.Store(code, grant{request, merged(JSON{}, claims)})
	return JSON{"code": code, "state": request.Get("state")}
}

// signIn and link make a whole round trip through the provider that is configured as "corp".
func (p *fakeProvider) signIn(c *harness.Client, claims ...JSON) *harness.Response {
	return c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/login", nil), claims...))
}

func (p *fakeProvider) link(c *harness.Client, claims ...JSON) *harness.Response {
	return c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/link", nil), claims...))
}

// person returns the claims of an account whose address the provider has verified.
func person(email string) JSON {
	return JSON{"sub": rand.Text(), "email": email, "email_verified": true}
}

// linkedUser starts a server with the provider, and a user who has linked an account there.
func linkedUser(t *testing.T, settings ...harness.Env) (*harness.Server, *fakeProvider, *harness.User, JSON) {
	p := startProvider(t)
	s := harness.Start(t, append(settings, p.settings("corp"))...)
	u, outside := s.User("user"), person("outside@example.org")
	p.link(u.Client, outside).WantField("linked", true)
	return s, p, u, outside
}
