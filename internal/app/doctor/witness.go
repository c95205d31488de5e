package doctor

import (
	"crypto/hmac"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
)

// header carries the doctor's question and the server's answer. Each is signed, so that the
// doctor knows this Keyturn from any other, and nobody else learns how the proxies are set up.
const header = "Keyturn-Doctor"

// sighting is how the running server saw the doctor's request.
type sighting struct {
	Question  string
	PublicURL string
	Port      int
	Forwarded bool
	// Untrusted is the nearest proxy on the way that is not in TRUSTED_PROXIES.
	Untrusted string
}

const (
	asking    = "keyturn doctor question "
	answering = "keyturn doctor answer "
)

func sign(key *keyring.Key, purpose string, message []byte) string {
	encoded := base64.RawURLEncoding.EncodeToString(message)
	return encoded + "." + base64.RawURLEncoding.EncodeToString(key.MAC([]byte(purpose+encoded)))
}

func open(key *keyring.Key, purpose, signed string) ([]byte, bool) {
	encoded, _, _ := strings.Cut(signed, ".")
	message, err := base64.RawURLEncoding.DecodeString(encoded)
	return message, err == nil && hmac.Equal([]byte(signed), []byte(sign(key, purpose, message)))
}

// Witness makes a server tell the doctor, and nobody else, how a request arrived.
func Witness(next http.Handler, cfg *config.Config, set *keyring.Set) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if signed := r.Header[header]; signed != nil {
			for key := range set.Accepted(config.RefreshSecret) {
				if question, ok := open(key, asking, signed[0]); ok {
					answer, _ := json.Marshal(sight(r, cfg, string(question)))
					w.Header().Set(header, sign(key, answering, answer))
					break
				}
			}
		}
		next.ServeHTTP(w, r)
	})
}

func sight(r *http.Request, cfg *config.Config, question string) sighting {
	forwarded := r.Header.Values("X-Forwarded-For")
	seen := sighting{Question: question, PublicURL: cfg.PublicURL, Port: cfg.Port, Forwarded: len(forwarded) > 0}
	if !seen.Forwarded {
		return seen
	}
	// The doctor sends no such header, so the first hop is the doctor and every later one a proxy.
	for _, hop := range append(strings.Split(strings.Join(forwarded, ","), ",")[1:], r.RemoteAddr) {
		proxy := addressOf(strings.TrimSpace(hop))
		if proxy.IsValid() && !slices.ContainsFunc(cfg.TrustedProxies, func(trusted netip.Prefix) bool { return trusted.Contains(proxy) }) {
			seen.Untrusted = proxy.String()
		}
	}
	return seen
}

func addressOf(hop string) netip.Addr {
	address, _ := netip.ParseAddr(strings.Trim(hop, "[]"))
	if withPort, err := netip.ParseAddrPort(hop); err == nil {
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}
