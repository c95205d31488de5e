package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"golang.org/x/net/websocket"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

func TestAVisitBehindEachProxyFromADeepLinkToSigningOut(t *testing.T) {
	t.Parallel()
	routes := http.NewServeMux()
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, `<!doctype html><title>Cases</title><link rel="icon" href="data:,"><p>Your cases</p>`)
	})
	routes.Handle("/socket", websocket.Handler(func(conn *websocket.Conn) {
		_ = websocket.Message.Send(conn, conn.Request().Header.Get("X-Auth-Username"))
	}))
	application := httptest.NewServer(routes)
	t.Cleanup(application.Close)

	for _, program := range proxy.All {
		t.Run(program.Name, func(t *testing.T) {
			site := proxy.ForBrowser(t, program)
			s := harness.Start(t, site.Settings())
			site.Start(s.Addr, application.Listener.Addr().String())
			user, b := s.Register("user"), openBrowser(t, site.AppURL)

			const address = "/cases?a=1&b=%26#/matter/12"
			b.visit(address)
			b.wantAt(site.AuthURL + "/login")
			b.submitPassword(user.Username, user.Password)
			b.wantAt(address)
			greeted := eval[string](b, `new Promise((resolve) => {
				const socket = new WebSocket("/socket");
				socket.onmessage = socket.onerror = (event) => resolve(event.data ?? "an error");
			})`)
			if greeted != user.Username {
				t.Errorf("the socket gave %q", greeted)
			}

			b.visit("/logout")
			b.press("Sign out")
			b.see("You are signed out")
			b.visit(address)
			b.wantAt(site.AuthURL + "/login")
		})
	}
}
