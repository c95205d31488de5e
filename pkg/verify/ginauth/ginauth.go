// Package ginauth is the middleware of package verify, for Gin.
//
//	router.GET("/reports", ginauth.RequireRole(v, "admin"), func(c *gin.Context) {
//		user, _ := ginauth.Claims(c)
//		c.String(http.StatusOK, "Hello, %s", user.Username)
//	})
//
// Each middleware signs the caller in by itself, and aborts the chain when it
// refuses. To accept API keys, put [RequireScope] or [AllowScope] before the
// others: a group under [Required] refuses them all.
package ginauth

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/pkg/verify"
)

// Required admits signed-in users. See [verify.Verifier.Required].
func Required(v *verify.Verifier) gin.HandlerFunc { return adapt(v.Required) }

// Optional admits everyone, and gives claims to signed-in users. See [verify.Verifier.Optional].
func Optional(v *verify.Verifier) gin.HandlerFunc { return adapt(v.Optional) }

// RequireRole admits users who have one of the roles. See [verify.Verifier.RequireRole].
func RequireRole(v *verify.Verifier, roles ...string) gin.HandlerFunc {
	return adapt(v.RequireRole(roles...))
}

// RequirePermission admits users who have all of the permissions. See [verify.Verifier.RequirePermission].
func RequirePermission(v *verify.Verifier, permissions ...string) gin.HandlerFunc {
	return adapt(v.RequirePermission(permissions...))
}

// RequireDepartment admits users of one of the departments. See [verify.Verifier.RequireDepartment].
func RequireDepartment(v *verify.Verifier, departments ...string) gin.HandlerFunc {
	return adapt(v.RequireDepartment(departments...))
}

// RequireFirm admits users of one of the firms. See [verify.Verifier.RequireFirm].
func RequireFirm(v *verify.Verifier, ids ...int64) gin.HandlerFunc {
	return adapt(v.RequireFirm(ids...))
}

// RequireScope admits only API keys that have the scope. See [verify.Verifier.RequireScope].
func RequireScope(v *verify.Verifier, scope string) gin.HandlerFunc {
	return adapt(v.RequireScope(scope))
}

// AllowScope admits API keys that have the scope, and every signed-in user. See [verify.Verifier.AllowScope].
func AllowScope(v *verify.Verifier, scope string) gin.HandlerFunc {
	return adapt(v.AllowScope(scope))
}

// Claims returns the caller that the middleware admitted. It reports false for
// an anonymous caller under [Optional].
func Claims(c *gin.Context) (*verify.Claims, bool) {
	return verify.FromContext(c.Request.Context())
}

func adapt(middleware func(http.Handler) http.Handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		admitted, original := false, c.Writer
		middleware(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			admitted, c.Request = true, r
			if _, unwrapped := w.(gin.ResponseWriter); !unwrapped {
				c.Writer = &writer{ResponseWriter: original, through: w}
				defer func() { c.Writer = original }()
			}
			c.Next()
		})).ServeHTTP(original, c.Request)
		if !admitted {
			c.Abort()
		}
	}
}

// writer routes every call that sends the headers through the verifier's
// writer, which keeps an answer with renewed cookies out of caches.
type writer struct {
	gin.ResponseWriter
	through http.ResponseWriter
}

func (w *writer) WriteHeader(status int)               { w.through.WriteHeader(status) }
func (w *writer) Write(body []byte) (int, error)       { return w.through.Write(body) }
func (w *writer) WriteString(body string) (int, error) { return w.through.Write([]byte(body)) }
func (w *writer) Flush()                               { _ = http.NewResponseController(w.through).Flush() }
func (w *writer) Unwrap() http.ResponseWriter          { return w.through }

func (w *writer) WriteHeaderNow() {
	w.through.WriteHeader(w.Status())
	w.ResponseWriter.WriteHeaderNow()
}
