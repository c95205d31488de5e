package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
)

const visitLimit = 10 * time.Second

// visit asks PUBLIC_URL for the API and for a page, as a browser would.
func visit(ctx context.Context, cfg *config.Config) (summary string, err error) {
	ring, err := keyring.Peek(cfg, config.RefreshSecret)
	if err != nil {
		return "", fmt.Errorf("the keys are needed to recognise the server; run doctor as the server's user: %w", err)
	}
	for _, path := range []string{"/api/auth/session", "/login"} {
		if summary, err = visitPath(ctx, cfg, ring, cfg.PublicURL+path); err != nil {
			return "", err
		}
	}
	return summary, nil
}

func visitPath(ctx context.Context, cfg *config.Config, ring []*keyring.Key, address string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return "", err
	}
	question := rand.Text()
	if len(ring) > 0 {
		request.Header.Set(header, sign(ring[0], asking, []byte(question)))
	}
	request.Header.Set("Cache-Control", "no-cache")
	client := http.Client{Timeout: visitLimit, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	answer, err := client.Do(request)
	if err != nil {
		return "", unreachable(cfg, err)
	}
	defer answer.Body.Close()
	var seen sighting
	if len(ring) > 0 {
		if message, ok := open(ring[0], answering, answer.Header.Get(header)); ok {
			err = json.Unmarshal(message, &seen)
		}
	}
	if err != nil || seen.Question != question {
		return "", notThisKeyturn(cfg, answer)
	}
	return judge(cfg, answer, seen)
}

func unreachable(cfg *config.Config, err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	if bad, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the certificate of %s is not good: %w. Give the proxy a current one for this name, with its chain; "+
			"for an authority of your own, set SSL_CERT_FILE", cfg.PublicOrigin, bad.Err)
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("the name %s does not resolve: %s. Correct PUBLIC_URL, or add the name to DNS", lookup.Name, lookup.Err)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("%s speaks plain HTTP, as Keyturn itself does. Put a proxy in front for TLS, or write PUBLIC_URL with http://", cfg.PublicOrigin)
	}
	return fmt.Errorf("%s does not answer: %w. Start `keyturn serve` and any proxy in front of it, or correct PUBLIC_URL", cfg.PublicOrigin, err)
}

func notThisKeyturn(cfg *config.Config, answer *http.Response) error {
	address, status := answer.Request.URL, answer.StatusCode
	switch target, err := answer.Location(); {
	case err == nil:
		return fmt.Errorf("%s redirects to %s://%s%s. Set PUBLIC_URL to the address that users end up at, and let the proxy ask for no sign-in there",
			address, target.Scheme, target.Host, target.EscapedPath())
	case status >= http.StatusBadGateway:
		return fmt.Errorf("%s answers %d: the proxy does not reach Keyturn. Start `keyturn serve`, and point the proxy at HOST and PORT, %s",
			address, status, net.JoinHostPort(cfg.Host, strconv.Itoa(cfg.Port)))
	case status == http.StatusOK && answer.Header.Get("X-Request-Id") != "":
		return fmt.Errorf("%s is not this Keyturn: it may be one with other keys, or an earlier version. "+
			"Correct PUBLIC_URL or the proxy, or restart the server and run doctor with its settings and DATA_DIR", address)
	}
	return fmt.Errorf("%s answers %d, and is not this Keyturn. Correct PUBLIC_URL, or make the proxy pass everything under %s/ to Keyturn", address, status, cfg.PublicURL)
}

func judge(cfg *config.Config, answer *http.Response, seen sighting) (string, error) {
	address := answer.Request.URL
	switch {
	case seen.PublicURL != cfg.PublicURL:
		return "", fmt.Errorf("the server that answers runs with PUBLIC_URL=%s. Restart it, or run doctor with its settings", seen.PublicURL)
	case answer.StatusCode != http.StatusOK:
		return "", fmt.Errorf("%s reaches this Keyturn, but gets %d. The proxy must pass the path as it is, or strip only that of PUBLIC_URL", address, answer.StatusCode)
	case seen.Untrusted != "":
		return "", fmt.Errorf("requests come through a proxy at %s, so all users share that address and its limits. Add it to TRUSTED_PROXIES, and restart", seen.Untrusted)
	case answer.TLS != nil && !seen.Forwarded:
		return "", errors.New("the proxy sends no X-Forwarded-For, so all users share its address and its limits. Make it send the header, and list it in TRUSTED_PROXIES")
	}
	summary := cfg.PublicURL + " reaches this Keyturn"
	if seen.Forwarded {
		summary += " through a trusted proxy"
	} else if cmp.Or(address.Port(), "80") != strconv.Itoa(seen.Port) {
		summary += " from another port; if that is a proxy, make it send X-Forwarded-For and list it in TRUSTED_PROXIES"
	}
	if answer.TLS != nil {
		summary += "; its certificate is good until " + answer.TLS.PeerCertificates[0].NotAfter.Format(time.DateOnly)
	}
	return summary, nil
}
