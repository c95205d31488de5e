package oidc

import (
	"regexp"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config"
)

func FuzzNext(f *testing.F) {
	cfg, err := config.From(map[string]string{"PUBLIC_URL": "https://auth.example.com", "REDIRECT_ORIGINS": "https://app.example.com"})
	if err != nil {
		f.Fatal(err)
	}
	for _, next := range []string{
		"/account#keys", "https://APP.example.com:443/a?b", "//other.example", `/\other.example`, "/.//other.example", "https:other.example",
		"https://app.example.com@other.example", "https://app.example.com.other.example", "javascript:1", "/\t/other.example",
		"/sale/100%#5%", `/a#\b`, "https://app.example.com%2f@other.example", `https://app.example.com#\@other.example`,
	} {
		f.Add(next)
	}
	// What follows the host leaves a browser no other way to read it.
	listed := regexp.MustCompile(`^(?i:https://(auth|app)\.example\.com)(:443)?([/?#]|$)`)
	s := &Service{cfg: cfg}
	f.Fuzz(func(t *testing.T, next string) {
		if target, err := s.allowedNext(next); err == nil && next != "" && !listed.MatchString(target) {
			t.Fatalf("leads to %q", target)
		}
	})
}
