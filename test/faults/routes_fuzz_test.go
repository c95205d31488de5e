package faults

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/test/harness"
)

// FuzzRoutes sends any query and body to any route as an ordinary user. The answer is never the
// server's own failure, always has its shape, and leaves that user's authority as it was.
func FuzzRoutes(f *testing.F) {
	n := newNode(f, f.TempDir(), noLimits, Env{"REGISTRATION": "approval"})
	f.Cleanup(func() { n.close(f) })
	root := bearer(n.login(rootName, harness.Password).Token)
	n.call(root, http.MethodPost, "register", JSON{"username": "mara", "password": harness.Password}).want(f, 201, "")
	token := n.login("mara", harness.Password).Token

	routes := slices.DeleteFunc(n.handler.(*gin.Engine).Routes(), func(route gin.RouteInfo) bool {
		return !strings.HasPrefix(route.Path, "/api/auth/") || strings.HasSuffix(route.Path, "/logout") ||
			route.Method == http.MethodDelete && route.Path == "/api/auth/me"
	})
	for i := range routes {
		f.Add(uint8(i), "limit=1&role=user&next=/", `{"username":"a\u0000","email":"a@example.com","password":"a","token":"a","temp_token":"a","code":1}`)
		f.Add(uint8(i), "cursor=W10&from=9999-12-31", `{"role":"super_admin","status":"active","firm_id":1,"name":"a","scopes":["users:write"],"fullname":"é"}`)
	}
	f.Fuzz(func(t *testing.T, which uint8, query, body string) {
		route := routes[int(which)%len(routes)]
		request := httptest.NewRequest(route.Method, strings.ReplaceAll(route.Path, ":id", "2"), strings.NewReader(body))
		request.URL.RawQuery = query
		request.Header.Set("Content-Type", "application/json")
		bearer(token)(request)
		recorder := httptest.NewRecorder()
		n.handler.ServeHTTP(recorder, request)

		var got struct {
			Success              bool
			Error, Message, Code string
		}
		shaped := json.Unmarshal(recorder.Body.Bytes(), &got) == nil && !got.Success && got.Code != "" && got.Error != "" && got.Error == got.Message
		if recorder.Code >= http.StatusInternalServerError && got.Code != "not_configured" || recorder.Code >= http.StatusBadRequest && !shaped {
			t.Fatalf("%s %s answered %d %s", route.Method, route.Path, recorder.Code, recorder.Body)
		}
		if me := n.call(bearer(token), http.MethodGet, "me", nil).want(t, 200, ""); me.User.Role != "user" {
			t.Fatalf("after %s %s, %s", route.Method, route.Path, me.text)
		}
	})
}
