package ginauth_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/pkg/verify/ginauth"
)

// connected returns a verifier whose Keyturn renews every refresh cookie.
func connected(t *testing.T) *verify.Verifier {
	keyturn := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/api/auth/refresh" {
			http.SetCookie(w, &http.Cookie{Name: "accessToken", Value: marasToken()})
		}
		_, _ = w.Write([]byte(`{"nextCursor":"1"}`))
	}))
	t.Cleanup(keyturn.Close)
	v, err := verify.New(t.Context(), verify.Config{URL: keyturn.URL, Secrets: []string{secret}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	return v
}

func get(cookie string, chain ...gin.HandlerFunc) (int, http.Header) {
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/", chain...)
	r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
	r.Header.Set("Cookie", cookie)
	router.ServeHTTP(w, r)
	response := w.Result()
	defer response.Body.Close()
	return response.StatusCode, response.Header
}

func TestARefusalStopsTheChain(t *testing.T) {
	v, mara := connected(t), "accessToken="+marasToken()
	for name, c := range map[string]struct {
		guard  gin.HandlerFunc
		cookie string
		want   int
	}{
		"signed in":        {ginauth.Required(v), mara, 200},
		"signed out":       {ginauth.Required(v), "", 401},
		"optional":         {ginauth.Optional(v), "", 200},
		"role":             {ginauth.RequireRole(v, "admin"), mara, 200},
		"other role":       {ginauth.RequireRole(v, "hr"), mara, 403},
		"permission":       {ginauth.RequirePermission(v, "invoices:read"), mara, 200},
		"other permission": {ginauth.RequirePermission(v, "invoices:write"), mara, 403},
		"department":       {ginauth.RequireDepartment(v, "Legal"), mara, 200},
		"other department": {ginauth.RequireDepartment(v, "Sales"), mara, 403},
		"firm":             {ginauth.RequireFirm(v, 3), mara, 200},
		"other firm":       {ginauth.RequireFirm(v, 4), "refreshToken=old", 403},
		"keys only":        {ginauth.RequireScope(v, "reports:read"), mara, 403},
		"keys too":         {ginauth.AllowScope(v, "reports:read"), mara, 200},
	} {
		ran := false
		status, _ := get(c.cookie, ginauth.Optional(v), c.guard, func(ctx *gin.Context) {
			ran = true
			if _, signedIn := ginauth.Claims(ctx); signedIn != (c.cookie != "") {
				t.Errorf("%s: signed in is %v", name, signedIn)
			}
		})
		if status != c.want || ran != (c.want == http.StatusOK) {
			t.Errorf("%s: got %d, want %d; the handler ran: %v", name, status, c.want, ran)
		}
	}
}

func TestRenewedAnswersAreNeverCacheable(t *testing.T) {
	v := connected(t)
	for name, finish := range map[string]gin.HandlerFunc{
		"JSON":           func(c *gin.Context) { c.JSON(http.StatusCreated, "hello") },
		"WriteString":    func(c *gin.Context) { _, _ = c.Writer.WriteString("hello") },
		"WriteHeaderNow": func(c *gin.Context) { c.Writer.WriteHeaderNow() },
		"Flush":          func(c *gin.Context) { c.Writer.Flush() },
		"nothing":        func(*gin.Context) {},
	} {
		status, header := get("refreshToken=old", ginauth.Required(v), ginauth.RequireFirm(v, 3), func(c *gin.Context) {
			c.Status(http.StatusCreated)
			c.Header("Cache-Control", "public, max-age=3600")
		}, finish)
		if status != http.StatusCreated || header.Get("Cache-Control") != "no-store" || len(header.Values("Set-Cookie")) != 1 {
			t.Errorf("%s: got %d with %v", name, status, header)
		}
	}
}
