// Package services tests what Keyturn offers other programs, with the real
// binary and with each service, proxy and client in a process of its own.
package services

import (
	"context"
	"encoding/json"
	"log"
	"net/http"
	"os"
	"os/exec"
	"testing"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/test/harness"
)

// With this variable set, the test program is the protected service instead.
const serviceVariable = "KEYTURN_TEST_SERVICE"

func TestMain(m *testing.M) {
	if settings := os.Getenv(serviceVariable); settings != "" {
		log.Fatal(runService(settings, "127.0.0.1:"+os.Getenv("PORT")))
	}
	os.Exit(m.Run())
}

func runService(settings, addr string) error {
	var config verify.Config
	if err := json.Unmarshal([]byte(settings), &config); err != nil {
		return err
	}
	v, err := verify.New(context.Background(), config)
	if err != nil {
		return err
	}
	describe := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		claims, _ := verify.FromContext(r.Context())
		w.Header().Set("Cache-Control", "public, max-age=60")
		_ = json.NewEncoder(w).Encode(harness.JSON{"user": claims, "stale": v.Stale()})
	})
	mux := http.NewServeMux()
	mux.Handle("/private", v.Required(describe))
	mux.Handle("/open", v.Optional(describe))
	mux.Handle("/admin", v.RequireRole("admin")(describe))
	mux.Handle("/reports", v.RequireScope("reports:read")(describe))
	return http.ListenAndServe(addr, mux)
}

// following is the usual setup of a service: Keyturn's address and its secret.
func following(s *harness.Server) verify.Config {
	return verify.Config{URL: "http://" + s.Addr, Secrets: []string{s.Key("ACCESS_TOKEN_SECRET")}}
}

func startService(t *testing.T, config verify.Config) *process {
	t.Helper()
	settings, err := json.Marshal(struct {
		verify.Config
		HTTPClient, Logger any // hide the two that JSON cannot carry
	}{Config: config})
	if err != nil {
		t.Fatal(err)
	}
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program)
	cmd.Env = []string{serviceVariable + "=" + string(settings)}
	return listen(t, harness.FreePort(t), cmd)
}
