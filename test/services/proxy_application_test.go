package services

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

const (
	appHost     = "app.example.com"
	otherOrigin = "https://shop.example.com"
)

// behindProxy is an application with a socket, a stream and a CORS policy, behind one of the shipped files.
type behindProxy struct {
	program proxy.Program
	site    *proxy.Site
	keyturn *harness.Server
	// visitor is signed out, and member is signed in as user.
	visitor, member *harness.Client
	user            *harness.User
}

func TestEachProxyCarriesARealApplication(t *testing.T) {
	t.Parallel()
	for _, program := range proxy.All {
		t.Run(program.Name, func(t *testing.T) {
			t.Parallel()
			b := &behindProxy{program: program, site: proxy.New(t, program)}
			b.keyturn = startBehind(t, b.site, realApplication(), harness.Env{"CORS_ORIGINS": otherOrigin, "SESSION_BINDING": "", "IMPERSONATION": "admins"})
			b.user = b.keyturn.User("user", JSON{"username": "李 Zoë"})
			for _, check := range []struct {
				name string
				run  func(*testing.T)
			}{
				{"WebSocket", b.checkWebSocket}, {"event stream", b.checkStream}, {"large requests", b.checkSizes},
				{"own credentials", b.checkOwnCredentials}, {"forwarded headers", b.checkForwardedHeaders},
				{"preflight", b.checkPreflight}, {"paths", b.checkPaths}, {"refusals", b.checkRefusals},
				{"permissions", b.checkPermissions}, {"impersonation", b.checkImpersonation}, {"firms", b.checkFirms},
				{"the largest token", b.checkLargestToken},
				{"sign in and out", b.checkSignInAndOut}, {"Keyturn down", b.checkKeyturnDown},
			} {
				t.Run(check.name, func(t *testing.T) {
					b.visitor = b.keyturn.Client().For(t).On(b.site.Server).Header("Host", appHost)
					b.member = b.user.Fork().For(t).On(b.site.Server).Header("Host", appHost)
					check.run(t)
				})
			}
		})
	}
}

func realApplication() http.Handler {
	socket := websocket.Server{Handler: func(conn *websocket.Conn) {
		for text := ""; websocket.Message.Receive(conn, &text) == nil; {
			_ = websocket.Message.Send(conn, conn.Request().Header.Get("X-Auth-Username")+": "+text)
		}
	}}
	// No ServeMux, which would tidy the paths.
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodOptions && r.URL.Path == "/orders":
			w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
			w.Header().Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
			w.Header().Set("X-Saw-Forgery", fmt.Sprint(strings.Contains(fmt.Sprint(r.Header), "forged")))
			fmt.Fprint(w, "OK")
		case r.URL.Path == "/socket":
			socket.ServeHTTP(w, r)
		case r.URL.Path == "/events":
			w.Header().Set("Content-Type", "text/event-stream")
			fmt.Fprint(w, "data: first\n\n")
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		case r.URL.Path == "/upload":
			size, _ := io.Copy(io.Discard, r.Body)
			w.Header().Set("Content-Security-Policy", strings.Repeat("x", 20_000))
			fmt.Fprintf(w, `{"size":%d}`, size)
		case r.URL.Path == "/refuses":
			w.Header().Set("WWW-Authenticate", `Basic realm="application"`)
			w.WriteHeader(http.StatusUnauthorized)
		default:
			report(w, r)
		}
	})
}

func (b *behindProxy) dial(t *testing.T) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", b.site.Server.Addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return conn
}

// raw sends a request byte for byte, and leaves the answer's body unread.
func (b *behindProxy) raw(t *testing.T, method, target string, headers ...string) *http.Response {
	t.Helper()
	conn := b.dial(t)
	fmt.Fprint(conn, strings.Join(append([]string{method + " " + target + " HTTP/1.1", "Host: " + appHost}, headers...), "\r\n"), "\r\n\r\n")
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func (b *behindProxy) cookie() string { return "accessToken=" + b.user.Token }

func wantHeader(t *testing.T, answer *harness.Response, name, want string) {
	t.Helper()
	if got := strings.Join(answer.Header.Values(name), ", "); got != want {
		t.Errorf("%s\n%s is %q, want %q", answer, name, got, want)
	}
}

func (b *behindProxy) checkWebSocket(t *testing.T) {
	config, err := websocket.NewConfig("ws://"+appHost+"/socket", b.site.AppURL)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := websocket.NewClient(config, b.dial(t)); err == nil {
		t.Error("a socket was opened without a sign-in")
	}
	config.Header.Set("Cookie", b.cookie())
	socket, err := websocket.NewClient(config, b.dial(t))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"one", "two"} {
		var echo string
		if err := errors.Join(websocket.Message.Send(socket, text), websocket.Message.Receive(socket, &echo)); err != nil || echo != "李 Zoë: "+text {
			t.Fatalf("got %q, %v", echo, err)
		}
	}
	b.visitor.Header("Connection", "Upgrade").Header("Upgrade", "h2c").Get("/public/x").WantAbsent("headers.Upgrade")
}

func (b *behindProxy) checkStream(t *testing.T) {
	answer := b.raw(t, "GET", "/events", "Cookie: "+b.cookie()) //nolint:bodyclose // the stream never ends; its connection is closed
	if line, err := bufio.NewReader(answer.Body).ReadString('\n'); line != "data: first\n" {
		t.Errorf("got %q, %v", line, err)
	}
}

func (b *behindProxy) checkSizes(t *testing.T) {
	const size = 8 << 20
	b.member.Post("/upload", strings.Repeat("x", size)).Want(200).WantField("size", size)
	// An upload of unknown length, from a client that waits to be asked for it.
	conn := b.dial(t)
	answers := bufio.NewReader(conn)
	for _, step := range []struct{ send, want string }{
		{"PUT /upload HTTP/1.1\r\nHost: " + appHost + "\r\nCookie: " + b.cookie() + "\r\nTransfer-Encoding: chunked\r\nExpect: 100-continue\r\n\r\n", ""},
		{"5\r\nhello\r\n0\r\n\r\n", `{"size":5}`},
	} {
		fmt.Fprint(conn, step.send)
		answer, err := http.ReadResponse(answers, nil)
		for err == nil && step.want != "" && answer.StatusCode == http.StatusContinue {
			answer, err = http.ReadResponse(answers, nil)
		}
		if err != nil {
			t.Fatal(err)
		}
		if body, _ := io.ReadAll(answer.Body); string(body) != step.want {
			t.Errorf("got %s %s, want %s", answer.Status, body, step.want)
		}
		answer.Body.Close()
	}
	withCookies := func(size int) *harness.Client {
		return b.member.Header("Cookie", "theirs="+strings.Repeat("x", size)+"; "+b.cookie())
	}
	withCookies(20_000).Get("/").Want(200)
	withCookies(20_000).Header("Host", "auth.example.com").Get("/login").Want(200)
	withCookies(20_000).Header("Baggage", strings.Repeat("x", 20_000)).Get("/").Want(431)
}

func (b *behindProxy) checkOwnCredentials(t *testing.T) {
	for _, c := range [][2]string{{"Authorization", "Bearer theirs"}, {"Authorization", "Basic YTpi"}, {"X-Auth-Token", "theirs"}} {
		b.member.Header(c[0], c[1]).Get("/").Want(200).WantField("headers."+c[0], []string{c[1]}).WantField("identity.username", "李 Zoë")
		b.visitor.Header(c[0], c[1]).Get("/").Want(401)
	}
	wantHeader(t, b.member.Header("Accept", "text/html").Get("/refuses").Want(401), "WWW-Authenticate", `Basic realm="application"`)
}

func (b *behindProxy) checkForwardedHeaders(t *testing.T) {
	client := b.member.From("127.0.0.2").Header("Host", appHost+":8443")
	for _, name := range []string{
		"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Forwarded-Port", "X-Forwarded-Prefix",
		"X-Real-IP", "X-Original-URL", "X-Rewrite-URL",
	} {
		client = client.Header(name, "forged")
	}
	answer := client.Get("/").Want(200).WantField("host", appHost+":8443").WantField("headers.X-Forwarded-Host", []string{appHost + ":8443"}).
		WantField("headers.X-Forwarded-For", []string{"127.0.0.2"}).WantField("headers.X-Forwarded-Proto", []string{"http"})
	if strings.Contains(string(answer.Body), "forged") {
		t.Errorf("%s", answer)
	}
}

func (b *behindProxy) checkSignInAndOut(t *testing.T) {
	const address = "/cases/a%20b?a=1&b=%26+2"
	person := b.visitor.Header("Accept", "text/html,*/*").Header("Sec-Fetch-Mode", "navigate")
	for _, path := range []string{address, "/admin" + address, "/reports" + address} {
		next, toSignIn := strings.CutPrefix(person.Get(path).Want(302).Header.Get("Location"), b.site.AuthURL+"/login?next=")
		if whole := b.site.AppURL + path; !toSignIn || next != whole && next != url.QueryEscape(strings.Replace(whole, "https:", "http:", 1)) {
			t.Errorf("from %s the way leads back to %s", path, next)
		}
	}
	person.Header("Sec-Fetch-Mode", "cors").Get(address).Want(401)

	for _, client := range []*harness.Client{person, b.member} {
		wantHeader(t, client.Get("/logout").Want(302), "Location", b.site.AuthURL+"/logout")
		wantHeader(t, client.Get("/logout?next=%2Fa&b=1").Want(302), "Location", b.site.AuthURL+"/logout?next=%2Fa&b=1")
	}
	b.member.Post("/logout", nil).Want(200).WantField("uri", "/logout")
	b.visitor.Post("/logout", nil).Want(401)
}
