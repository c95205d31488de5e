package operations

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

const readyRequest = "GET /readyz HTTP/1.1\r\nHost: localhost\r\n\r\n"

func connect(t *testing.T, s *harness.Server, firstBytes string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	check(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	_, err = io.WriteString(conn, firstBytes)
	check(t, err)
	return conn
}

// answerOn returns the status, the error's code if there is one, and Retry-After.
func answerOn(t *testing.T, conn net.Conn) (status int, code, retryAfter string) {
	t.Helper()
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	check(t, err)
	defer answer.Body.Close()
	var body struct{ Code string }
	check(t, json.NewDecoder(answer.Body).Decode(&body))
	return answer.StatusCode, body.Code, answer.Header.Get("Retry-After")
}

func TestConnectionsPastTheCapGet503(t *testing.T) {
	t.Parallel()
	const most = 16
	s := harness.Start(t, onSQLite, env{"HTTP_MAX_CONNECTIONS": "16", "HTTP_HEADER_TIMEOUT": "30s"})
	// Each of these is in the middle of a request, so none can be asked to make room.
	var held []net.Conn
	harness.Eventually(t, "the server is full of requests", func() bool {
		conn := connect(t, s, readyRequest)
		if status, _, _ := answerOn(t, conn); status == 200 {
			_, err := io.WriteString(conn, "POST /api/auth/login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n{")
			check(t, err)
			held = append(held, conn)
		}
		return len(held) == most
	})
	if status, code, retryAfter := answerOn(t, connect(t, s, readyRequest)); status != 503 || code == "" || retryAfter != "1" {
		t.Errorf("one more got %d %q, Retry-After %q", status, code, retryAfter)
	}
	if status, _, _ := answerOn(t, connect(t, s, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")); status != 200 {
		t.Errorf("a full server's /healthz is %d", status)
	}
	s.WaitOutput("HTTP_MAX_CONNECTIONS")
	for _, conn := range held {
		_, err := io.WriteString(conn, "}")
		check(t, err)
		if status, _, _ := answerOn(t, conn); status != 400 {
			t.Errorf("a request that had a place got %d", status)
		}
	}
	harness.Eventually(t, "an idle connection makes room", func() bool {
		status, _, _ := answerOn(t, connect(t, s, readyRequest))
		return status == 200
	})
}

func TestSlowAndIdleConnectionsAreClosed(t *testing.T) {
	t.Parallel()
	for setting, firstBytes := range map[string]string{"HTTP_HEADER_TIMEOUT": "GET /healthz HTTP/1.1\r\nHo", "HTTP_IDLE_TIMEOUT": readyRequest} {
		s := harness.Start(t, onSQLite, env{"HTTP_HEADER_TIMEOUT": "1m", setting: "1s"})
		if _, err := io.ReadAll(connect(t, s, firstBytes)); err != nil {
			t.Errorf("%s did not close the connection: %v", setting, err)
		}
	}
}
