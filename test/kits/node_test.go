package kits

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestExpressTellsTheApplicationOfEachUserOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, express5)
	firm := w.Firm(JSON{"name": "North", "code": "north"})
	user := w.User("user", JSON{"firm_id": firm, "fullname": "Given Family"})
	browser := user.On(w.app)
	harness.AtOnce(10, func(int) *harness.Response { return browser.Get("/me").Want(200) })
	expire(t, browser)
	browser.Get("/me").Want(200)
	w.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	harness.Eventually(t, "the new role holds", func() bool { return browser.Get("/admin").Status == 200 })

	told := browser.Get("/told").List("told")
	if len(told) != 2 || told[0].Str("role") != "user" || told[1].Str("role") != "admin" || told[0].Str("fullname") != "Given Family" ||
		told[0].Int("firm.id") != firm || told[0].Str("firm.code") != "north" || told[0].Str("firm.name") != "North" {
		t.Errorf("told %v", told)
	}

	unwelcome := w.User("user", JSON{"department": "Unwelcome"}).On(w.app)
	expire(t, unwelcome)
	if unwelcome.Get("/me").Want(507).Cookie("refreshToken") == nil {
		t.Error("the failure lost the new cookies")
	}
	unwelcome.Get("/optional").Want(507)
}

func TestExpressCallsKeyturnAsTheCallerOrWithItsKey(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin, user := s.User("admin"), s.User("user")
	key := admin.Post("api-keys", JSON{"name": "application", "scopes": []string{"users:read"}}).Want(201).Str("key")
	app := express5.start(t, Env{"KEYTURN_URL": "http://" + s.Addr, "ACCESS_TOKEN_SECRET": s.Key("ACCESS_TOKEN_SECRET"), "KEYTURN_API_KEY": key})
	admin.On(app).Get(fmt.Sprint("/people/", admin.ID)).Want(200).WantField("user.username", admin.Username)
	user.On(app).Get(fmt.Sprint("/people/", admin.ID)).Want(403)
	admin.On(app).Get("/people/..%2Fapi-keys").Want(400)
	if total := s.Client().On(app).Get("/count").Want(200).Int("total"); total != admin.Get("users").Int("total") {
		t.Errorf("the key saw %d users", total)
	}
}

func TestExpressRefreshesOnceForNestedMiddlewareAndOverrulesTheHandlersHeaders(t *testing.T) {
	t.Parallel()
	w := newWorld(t, express5)
	_, browser := w.visitor(t, "user", JSON{"department": "Straße"})
	expire(t, browser)
	answer := browser.Get("/nested").Want(200)
	if w.refreshes.Load() != 1 || answer.Cookie("refreshToken") == nil || answer.Cookie("theme") == nil || answer.Header.Get("Cache-Control") != "no-store" {
		t.Errorf("%d refreshes, and %v", w.refreshes.Load(), answer.Header)
	}
}

func TestASocketIsClosedWhenItsSessionEnds(t *testing.T) {
	t.Parallel()
	w := newWorld(t, express5)
	user, _ := w.visitor(t, "user")
	handshake := func(token, origin string, want int) *bufio.Reader {
		conn, err := net.Dial("tcp", w.app.Addr)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		fmt.Fprintf(conn, "GET / HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"+
			"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nOrigin: %s\r\nCookie: accessToken=%s; refreshToken=%s\r\n\r\n", w.app.Addr, origin, token, user.RefreshToken)
		answer := bufio.NewReader(conn)
		if line, _ := answer.ReadString('\n'); !strings.Contains(line, strconv.Itoa(want)) {
			t.Fatalf("got %q, want %d", line, want)
		}
		return answer
	}
	handshake(user.Token, "http://other.example", 403)
	handshake("", w.app.URL, 401)
	// A client that resets its handshake must not end the process.
	for range 20 {
		if conn, err := net.Dial("tcp", w.app.Addr); err == nil {
			fmt.Fprintf(conn, "GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nCookie: accessToken=%sx\r\n\r\n", user.Token)
			_ = errors.Join(conn.(*net.TCPConn).SetLinger(0), conn.Close())
		}
	}
	open := handshake(user.Token, w.app.URL, 101)
	if w.refreshes.Load() != 0 {
		t.Error("a handshake spent a token")
	}
	user.Post("logout", nil).Want(200)
	if _, err := io.ReadAll(open); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the socket stayed open")
	}
}

func TestAServerComponentSpendsNoToken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, nextJS)
	user, browser := w.visitor(t, "user")
	expire(t, browser)
	if page := browser.Get("/page").Want(200); !strings.Contains(string(page.Body), "Hello, "+user.Username) || w.refreshes.Load() != 0 {
		t.Errorf("%d refreshes for %s", w.refreshes.Load(), page)
	}
	w.Client().On(w.app).Get("/page").Want(307)
}

func TestRequestsWaitForAKeyturnThatStartsLater(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user := s.User("user")
	s.Stop()
	app := express5.start(t, Env{"KEYTURN_URL": "http://" + s.Addr, "ACCESS_TOKEN_SECRET": s.Key("ACCESS_TOKEN_SECRET")})
	answer := make(chan *harness.Response, 1)
	go func() { answer <- user.On(app).Get("/me") }()
	s.Start()
	(<-answer).Want(200)
}
