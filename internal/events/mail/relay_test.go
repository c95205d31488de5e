package mail

import (
	"net/netip"
	"testing"
)

func TestTheGreetingIsAFullNameOrAnAddress(t *testing.T) {
	for _, c := range []struct{ hostname, local, want string }{
		{"Auth-1.example.com.", "192.0.2.7", "auth-1.example.com"},
		{"vm", "192.0.2.7", "[192.0.2.7]"},
		{"", "::ffff:192.0.2.7", "[192.0.2.7]"},
		{"localhost.localdomain", "192.0.2.7", "[192.0.2.7]"},
		{"my_host.example.com", "192.0.2.7", "[192.0.2.7]"},
		{"192.0.2.7", "192.0.2.7", "[192.0.2.7]"},
		{"3f2a9c1b77de", "2001:db8::7%eth0", "[IPv6:2001:db8::7]"},
	} {
		if got := greetingName(c.hostname, netip.MustParseAddr(c.local)); got != c.want {
			t.Errorf("%q at %s greets as %s", c.hostname, c.local, got)
		}
	}
}
