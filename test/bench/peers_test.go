package bench

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

// TestMain lets this program be the bare Gin server too, in a process of its own like Keyturn's.
func TestMain(m *testing.M) {
	addr := os.Getenv("BARE_GIN_ADDR")
	if addr == "" {
		os.Exit(m.Run())
	}
	gin.SetMode(gin.ReleaseMode)
	engine, secret := gin.New(), []byte(os.Getenv("BARE_GIN_SECRET"))
	answer := func(c *gin.Context) { c.JSON(http.StatusOK, gin.H{"success": true}) }
	engine.GET("/bare", answer)
	engine.GET("/jwt", func(c *gin.Context) {
		cookie, _ := c.Cookie("accessToken")
		if _, err := jwt.ParseWithClaims(cookie, &jwt.RegisteredClaims{}, func(*jwt.Token) (any, error) { return secret, nil }); err != nil {
			c.AbortWithStatus(http.StatusUnauthorized)
		}
	}, answer)
	panic(engine.Run(addr))
}

func freeAddr(b *testing.B) string { return fmt.Sprint("127.0.0.1:", harness.FreePort(b)) }

func startPeer(b *testing.B, addr string, cmd *exec.Cmd) {
	harness.DieWithTest(cmd)
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	harness.Eventually(b, "the peer to listen", func() bool {
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	})
}

func bareGin(b *testing.B, secret string, users []*harness.User) (bare, withJWT *work) {
	addr, cmd := freeAddr(b), exec.Command(os.Args[0])
	cmd.Env = []string{"BARE_GIN_ADDR=" + addr, "BARE_GIN_SECRET=" + secret}
	startPeer(b, addr, cmd)
	return &work{name: "bare Gin", addr: addr, callers: each(users, func(*harness.User) caller { return repeating(get("/bare", "Accept: */*")) })},
		&work{name: "Gin with only a JWT check", addr: addr, callers: each(users, func(u *harness.User) caller { return repeating(get("/jwt", browserHeaders(u))) })}
}

// pocketBase measures the nearest equivalents, at PocketBase's default settings.
func pocketBase(b *testing.B, binary string) (rows []*work, pid int) {
	addr := freeAddr(b)
	cmd := exec.Command(binary, "serve", "--http", addr, "--dir", b.TempDir(), "--dev=false")
	// A superuser keeps it from opening its installer in a browser.
	if out, err := exec.Command(binary, "superuser", "upsert", "root@example.com", harness.Password, "--dir", cmd.Args[5]).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	startPeer(b, addr, cmd)
	const users = "/api/collections/users/"
	read, refresh := &work{name: "PocketBase own record", addr: addr}, &work{name: "PocketBase auth-refresh", addr: addr}
	for i := range connections {
		var answer struct {
			Token  string
			Record struct{ ID string }
		}
		body := fmt.Sprintf(`{"email":"u%d@example.com","identity":"u%[1]d@example.com","password":%q,"passwordConfirm":%[2]q}`, i, harness.Password)
		for _, route := range []string{"records", "auth-with-password"} {
			response, err := http.Post("http://"+addr+users+route, "application/json", strings.NewReader(body))
			if err != nil || response.StatusCode != http.StatusOK || json.NewDecoder(response.Body).Decode(&answer) != nil {
				b.Fatalf("PocketBase %s: %v, %v", route, response, err)
			}
			response.Body.Close()
		}
		read.callers = append(read.callers, repeating(get(users+"records/"+answer.Record.ID, "Authorization: "+answer.Token)))
		refresh.callers = append(refresh.callers, repeating(post(users+"auth-refresh", "Authorization: "+answer.Token, "")))
	}
	return []*work{read, refresh}, cmd.Process.Pid
}
