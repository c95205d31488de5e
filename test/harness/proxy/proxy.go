// Package proxy runs the files of configs/ in the real nginx, Caddy and Traefik, on loopback and without TLS.
//
//	site := proxy.ForBrowser(t, proxy.Nginx)
//	s := harness.Start(t, site.Settings())
//	site.Start(s.Addr, application.Listener.Addr().String())
package proxy

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// Site is one proxy in front of Keyturn and an application. It is stopped when the test ends.
type Site struct {
	// Server is for a client's On, with a Host header.
	Server *harness.Server
	// AuthURL and AppURL are the origins of Keyturn and of the application.
	AuthURL, AppURL string
	// File is the text of the shipped file, which a test may edit before Start.
	File string

	t       testing.TB
	program Program
	path    string
	domain  string
	port    int
}

// New prepares a site with the names in the shipped file.
func New(t testing.TB, program Program) *Site {
	t.Helper()
	file, err := os.ReadFile(harness.Path("configs", program.file))
	if err != nil {
		t.Fatal(err)
	}
	port := harness.FreePort(t)
	addr := fmt.Sprint("127.0.0.1:", port)
	return &Site{
		Server: &harness.Server{URL: "http://" + addr, Addr: addr}, AuthURL: "https://auth.example.com", AppURL: "https://app.example.com",
		File: string(file), t: t, program: program, path: harness.Require(t, program.Name), domain: "example.com", port: port,
	}
}

// ForBrowser prepares a site with names under localhost, which a browser can open.
func ForBrowser(t testing.TB, program Program) *Site {
	t.Helper()
	s := New(t, program)
	s.domain = "example.localhost"
	s.AuthURL, s.AppURL = fmt.Sprintf("http://auth.%s:%d", s.domain, s.port), fmt.Sprintf("http://app.%s:%d", s.domain, s.port)
	return s
}

// Settings returns what the file's opening comment asks of Keyturn.
func (s *Site) Settings() harness.Env {
	return harness.Env{"PUBLIC_URL": s.AuthURL, "COOKIE_DOMAIN": s.domain, "REDIRECT_ORIGINS": s.AppURL, "TRUSTED_PROXIES": "127.0.0.1"}
}

// Start runs the proxy in front of two addresses (host:port), and waits until it has its routes.
func (s *Site) Start(keyturn, application string) {
	s.t.Helper()
	dir := s.t.TempDir()
	text := strings.NewReplacer("127.0.0.1:8080", keyturn, "127.0.0.1:3000", application,
		"https://auth.example.com", s.AuthURL, "https://app.example.com", s.AppURL, "example.com", s.domain).Replace(s.File)
	file := filepath.Join(dir, s.program.file)
	text, args := s.program.prepare(text, file, s.port)
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
	cmd := exec.Command(s.path, args...)
	// Traefik would take a traefik.yml in its working folder for its static configuration.
	cmd.Dir = s.t.TempDir()
	cmd.Env = []string{"HOME=" + cmd.Dir}
	exited := s.run(cmd)
	harness.Eventually(s.t, s.program.Name+" has its routes", func() bool {
		select {
		case <-exited:
			s.t.Fatalf("%s ended: %s", s.program.Name, cmd.ProcessState)
		default:
		}
		return s.guardsTheApplication()
	})
}

func (s *Site) run(cmd *exec.Cmd) (exited chan struct{}) {
	s.t.Helper()
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	harness.DieWithTest(cmd)
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	exited = make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	s.t.Cleanup(func() {
		_ = cmd.Process.Kill()
		<-exited
		if text := output.String(); s.t.Failed() && text != "" {
			s.t.Logf("%s printed:\n%s", s.program.Name, text[max(0, len(text)-3000):])
		}
	})
	return exited
}

var probe = &http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}

// guardsTheApplication is false for the 404 that Traefik gives until it has read its file.
func (s *Site) guardsTheApplication() bool {
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.Server.URL, nil)
	if err != nil {
		s.t.Fatal(err)
	}
	request.Host = "app." + s.domain
	answer, err := probe.Do(request)
	if err != nil {
		return false
	}
	defer answer.Body.Close()
	return answer.StatusCode != http.StatusNotFound
}
