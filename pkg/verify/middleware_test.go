package verify

import (
	"crypto/sha256"
	"encoding/json"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func TestCredentials(t *testing.T) {
	v, good := start(t, Config{Secrets: []string{secret}}), token(t, nil)
	for name, c := range map[string]struct {
		headers            []string
		required, optional string
	}{
		"none":                     {nil, "401 not_signed_in", "200 anonymous"},
		"bearer":                   {[]string{"Authorization", "bearer " + good}, "200 mara", "200 mara"},
		"cookie":                   {[]string{"Cookie", "accessToken=" + good}, "200 mara", "200 mara"},
		"cookie beside Basic":      {[]string{"Authorization", "Basic YTpi", "Cookie", "accessToken=" + good}, "200 mara", "200 mara"},
		"cookie beside bad bearer": {[]string{"Authorization", "Bearer undefined", "Cookie", "accessToken=" + good}, "401 invalid_token", "200 anonymous"},
		"expired bearer":           {[]string{"Authorization", "Bearer " + expiredToken(t)}, "401 token_expired", "200 anonymous"},
		"expired cookie, offline":  {[]string{"Cookie", "refreshToken=old; accessToken=" + expiredToken(t)}, "401 token_expired", "200 anonymous"},
		"a leftover cookie first":  {[]string{"Cookie", "accessToken=junk; accessToken=" + good}, "200 mara", "200 mara"},
		"two users' cookies":       {[]string{"Cookie", "accessToken=" + token(t, jwt.MapClaims{"id": 8}) + "; accessToken=" + good}, "401 invalid_token", "200 anonymous"},
		"API key":                  {[]string{"Authorization", "Bearer kt_reader"}, "403 insufficient_scope", "200 anonymous"},
	} {
		t.Run(name, func(t *testing.T) {
			get(v.Required(greet), c.headers...).want(t, c.required)
			get(v.Optional(greet), c.headers...).want(t, c.optional)
		})
	}
	get(v.RequireScope("reports:read")(greet), "Authorization", "Bearer kt_reader").want(t, "401 invalid_token")
}

func TestRules(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}})
	root := jwt.MapClaims{"role": "super_admin", "firm_id": nil, "department": ""}
	clerk := jwt.MapClaims{"permissions": []string{"invoices:read", "invoices:write"}}
	for name, c := range map[string]struct {
		rule   func(http.Handler) http.Handler
		claims jwt.MapClaims
		want   string
	}{
		"role in another case":  {v.RequireRole("admin", "manager"), nil, "200 mara"},
		"another role":          {v.RequireRole("admin"), nil, "403 forbidden"},
		"no role listed":        {v.RequireRole(), nil, "403 forbidden"},
		"no role implies one":   {v.RequireRole("admin"), root, "403 forbidden"},
		"all permissions":       {v.RequirePermission("invoices:write", "invoices:read"), clerk, "200 mara"},
		"only some permissions": {v.RequirePermission("invoices:read", "orders:read"), clerk, "403 forbidden"},
		"permission in caps":    {v.RequirePermission("INVOICES:READ"), clerk, "403 forbidden"},
		"no permission listed":  {v.RequirePermission(), clerk, "403 forbidden"},
		"the empty permission":  {v.RequirePermission(""), clerk, "403 forbidden"},
		"root lacks permission": {v.RequirePermission("invoices:read"), root, "403 forbidden"},
		"department":            {v.RequireDepartment("legal"), nil, "200 mara"},
		"another department":    {v.RequireDepartment("Sales"), nil, "403 forbidden"},
		"the empty department":  {v.RequireDepartment(""), root, "403 forbidden"},
		"firm":                  {v.RequireFirm(2, 3), nil, "200 mara"},
		"another firm":          {v.RequireFirm(2), nil, "403 forbidden"},
		"the zero firm":         {v.RequireFirm(0), root, "403 forbidden"},
		"a user has no scope":   {v.RequireScope("reports:read"), jwt.MapClaims{"scope": "reports:read"}, "403 insufficient_scope"},
		"a user beside a scope": {v.AllowScope("reports:read"), nil, "200 mara"},
	} {
		t.Run(name, func(t *testing.T) {
			get(c.rule(greet), "Authorization", "Bearer "+token(t, c.claims)).want(t, c.want)
			get(c.rule(greet)).want(t, "401 not_signed_in")
			get(v.Optional(c.rule(greet))).want(t, "401 not_signed_in")
		})
	}
}

func TestAnotherVerifiersClaimsAreNotBelieved(t *testing.T) {
	outer, inner := start(t, Config{Secrets: []string{secret}}), start(t, Config{Secrets: []string{otherSecret}})
	get(outer.Required(inner.Required(greet)), "Authorization", "Bearer "+token(t, nil)).want(t, "401 invalid_token")
}

func TestCrossSiteWrites(t *testing.T) {
	v := start(t, Config{Secrets: []string{secret}, TrustedOrigins: []string{"https://app.test"}})
	cookie, bearer := "accessToken="+token(t, nil), "Bearer "+token(t, nil)
	for name, c := range map[string]struct {
		request *http.Request
		want    string
	}{
		"cross-site":     {request(http.MethodPost, "Cookie", cookie, "Sec-Fetch-Site", "cross-site"), "403 cross_site_request"},
		"sibling domain": {request(http.MethodDelete, "Cookie", cookie, "Sec-Fetch-Site", "same-site"), "403 cross_site_request"},
		"old browser":    {request(http.MethodPost, "Cookie", cookie, "Origin", "https://other.test"), "403 cross_site_request"},
		"refresh cookie": {request(http.MethodPost, "Cookie", "refreshToken=old", "Sec-Fetch-Site", "cross-site"), "403 cross_site_request"},
		"trusted origin": {request(http.MethodPost, "Cookie", cookie, "Sec-Fetch-Site", "cross-site", "Origin", "https://app.test"), "200 mara"},
		"same origin":    {request(http.MethodPost, "Cookie", cookie, "Sec-Fetch-Site", "same-origin"), "200 mara"},
		"a read":         {request(http.MethodGet, "Cookie", cookie, "Sec-Fetch-Site", "cross-site"), "200 mara"},
		"bearer":         {request(http.MethodPost, "Authorization", bearer, "Sec-Fetch-Site", "cross-site"), "200 mara"},
	} {
		t.Run(name, func(t *testing.T) {
			serve(v.Required(greet), c.request).want(t, c.want)
			serve(v.Optional(greet), c.request).want(t, c.want)
		})
	}
}

func TestAPIKeys(t *testing.T) {
	k := newFakeKeyturn(t)
	k.HandleFunc("POST /api/auth/introspect", func(w http.ResponseWriter, r *http.Request) {
		key := r.PostFormValue("token")
		answer := map[string]any{"active": key != "kt_dead", "token_type": "api_key", "id": 7, "username": "mara", "role": "admin", "scope": "a reports:read"}
		if key == "kt_expired" {
			answer["exp"] = time.Now().Unix()
		}
		_ = json.NewEncoder(w).Encode(answer)
	})
	v := start(t, k.config())
	scoped, admin := v.RequireScope("reports:read"), v.RequireRole("admin")
	for name, c := range map[string]struct {
		handler   http.Handler
		key, want string
	}{
		"its scope":             {scoped(greet), "kt_reader", "200 mara"},
		"allowed scope":         {v.AllowScope("reports:read")(greet), "kt_reader", "200 mara"},
		"another scope":         {v.RequireScope("reports")(greet), "kt_reader", "403 insufficient_scope"},
		"another allowed scope": {v.AllowScope("reports")(greet), "kt_reader", "403 insufficient_scope"},
		"role alone":            {admin(greet), "kt_reader", "403 insufficient_scope"},
		"scope, then role":      {scoped(admin(greet)), "kt_reader", "200 mara"},
		"scope, then bad role":  {scoped(v.RequireRole("hr")(greet)), "kt_reader", "403 forbidden"},
		"under Required":        {v.Required(scoped(greet)), "kt_reader", "403 insufficient_scope"},
		"under Optional":        {v.Optional(scoped(greet)), "kt_reader", "200 mara"},
		"dead":                  {scoped(greet), "kt_dead", "401 invalid_token"},
		"expired":               {scoped(greet), "kt_expired", "401 invalid_token"},
	} {
		t.Run(name, func(t *testing.T) { get(c.handler, "Authorization", "Bearer "+c.key).want(t, c.want) })
	}

	began, before := time.Now(), k.callsTo("/api/auth/introspect")
	for range 200 {
		get(scoped(greet), "Authorization", "Bearer kt_reader").want(t, "200 mara")
	}
	if got, most := k.callsTo("/api/auth/introspect")-before, 2+int(time.Since(began)/answerLife); got > most {
		t.Errorf("%d introspections, want at most %d", got, most)
	}
	k.with(func() { k.down = true })
	time.Sleep(answerLife)
	get(scoped(greet), "Authorization", "Bearer kt_reader").want(t, "503 unavailable")
}

func TestIntrospectionAnswersAreBounded(t *testing.T) {
	a, now, first := newAPIKeys(nil, nil), time.Now(), sha256.Sum256([]byte("0"))
	a.recall(first, now)
	for i := range 2 * maxAnswers {
		a.remember(sha256.Sum256([]byte(strconv.Itoa(i))), &introspection{}, now)
	}
	if len(a.answers) != maxAnswers || a.recall(first, now.Add(answerLife-1)) == nil {
		t.Errorf("holds %d answers, or has lost the first", len(a.answers))
	}
	if a.recall(first, now.Add(answerLife)) != nil {
		t.Error("an answer outlived its time")
	}
	a.remember(first, &introspection{}, now)
	if a.recall(first, now.Add(answerLife)) != nil {
		t.Error("a slow answer was given a new life")
	}
}
