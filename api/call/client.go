package call

import (
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
)

// clientResolver finds who is behind a request, believing forwarded headers only from trusted proxies and kits.
type clientResolver struct {
	proxies []netip.Prefix
	// isProof tells a service proof from other text.
	isProof func(string) bool
	warned  sync.Once
}

func (c *clientResolver) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(c.proxies, func(proxy netip.Prefix) bool { return proxy.Contains(address) })
}

// fromKit reports whether the sender has proved to hold the shared secret, and so counts as a trusted proxy.
func (c *clientResolver) fromKit(r *http.Request) bool {
	proof := r.Header["Keyturn-Service-Proof"]
	return len(proof) == 1 && c.isProof(proof[0])
}

// address reads X-Forwarded-For from the right, since only what trusted proxies appended is true.
func (c *clientResolver) address(r *http.Request) string {
	client, _ := ParseAddress(r.RemoteAddr)
	forwarded := r.Header["X-Forwarded-For"]
	if len(forwarded) == 0 {
		return client.String()
	}
	trusted := c.trusts(client) || c.fromKit(r)
	if !trusted {
		c.warned.Do(func() {
			slog.Warn("X-Forwarded-For is ignored because its sender is not in TRUSTED_PROXIES; if that is your proxy, all users share its address", "peer", client.String())
		})
	}
	hops := strings.Split(strings.Join(forwarded, ","), ",")
	for i := len(hops) - 1; i >= 0 && trusted; i-- {
		hop, ok := ParseAddress(strings.TrimSpace(hops[i]))
		if !ok {
			break
		}
		client, trusted = hop, c.trusts(hop)
	}
	return client.String()
}

// ParseAddress takes an address with or without a port, and gives it one spelling.
func ParseAddress(text string) (netip.Addr, bool) {
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, err = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return address.Unmap().WithZone(""), err == nil
}

func (c *clientResolver) forwardedHTTPS(r *http.Request) bool {
	if !strings.HasPrefix(strings.ToLower(r.Header.Get("X-Forwarded-Proto")), "https") {
		return false
	}
	peer, _ := ParseAddress(r.RemoteAddr)
	return c.trusts(peer) || c.fromKit(r)
}
