package call

import (
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
)

// clientResolver finds who is behind a request, believing forwarded headers only from trusted proxies.
type clientResolver struct {
	proxies []netip.Prefix
	warned  sync.Once
}

func (c *clientResolver) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(c.proxies, func(proxy netip.Prefix) bool { return proxy.Contains(address) })
}

// address reads X-Forwarded-For from the right, since only what trusted proxies appended is true.
func (c *clientResolver) address(r *http.Request) string {
	client, _ := ParseAddress(r.RemoteAddr)
	forwarded := r.Header["X-Forwarded-For"]
	if len(forwarded) == 0 {
		return client.String()
	}
	if !c.trusts(client) {
		c.warned.Do(func() {
			slog.Warn("X-Forwarded-For is ignored because its sender is not in TRUSTED_PROXIES; if that is your proxy, all users share its address", "peer", client.String())
		})
	}
	hops := strings.Split(strings.Join(forwarded, ","), ",")
	for i := len(hops) - 1; i >= 0 && c.trusts(client); i-- {
		hop, ok := ParseAddress(strings.TrimSpace(hops[i]))
		if !ok {
			break
		}
		client = hop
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
	if len(c.proxies) == 0 {
		return false
	}
	peer, _ := ParseAddress(r.RemoteAddr)
	return c.trusts(peer) && strings.HasPrefix(strings.ToLower(r.Header.Get("X-Forwarded-Proto")), "https")
}
