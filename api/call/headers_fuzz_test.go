package call

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func cookiesIn(name string, lines ...string) []string {
	return (&Call{Request: &http.Request{Header: http.Header{"Cookie": lines}}}).Cookies(name)
}

func FuzzCookies(f *testing.F) {
	for _, line := range []string{
		"refreshToken=a", `refreshToken="a"; refreshToken=b+c=`, "xrefreshToken=a; other=refreshToken=b", "refreshToken=; ;=",
		`prefs={"a": "b;c"}; refreshToken=d`, `unclosed="; refreshToken`, "refreshtoken=a",
	} {
		f.Add(line)
	}
	const name = "refreshToken"
	f.Fuzz(func(t *testing.T, line string) {
		got := cookiesIn(name, line)
		// Another application's cookie, however broken, neither hides ours nor changes it.
		if beside := cookiesIn(name, line+"; "+name+"=ours"); !slices.Equal(beside, append(slices.Clone(got), "ours")) {
			t.Fatalf("alone %q, and before ours %q", got, beside)
		}
		// HTTP/2 sends each cookie as a header of its own.
		if split := cookiesIn(name, strings.Split(line, ";")...); !slices.Equal(split, got) {
			t.Fatalf("in one header %q, in several %q", got, split)
		}
		standard, err := http.ParseCookie(line)
		if err != nil {
			return
		}
		var want []string
		for _, cookie := range standard {
			if cookie.Name == name && cookie.Value != "" {
				want = append(want, strings.TrimSpace(cookie.Value))
			}
		}
		for i := range got {
			got[i] = strings.TrimSpace(got[i])
		}
		isEmpty := func(value string) bool { return value == "" }
		if got, want = slices.DeleteFunc(got, isEmpty), slices.DeleteFunc(want, isEmpty); !slices.Equal(got, want) {
			t.Fatalf("got %q, and net/http reads %q", got, want)
		}
	})
}

func FuzzForwardedAddress(f *testing.F) {
	for _, header := range []string{
		"203.0.113.9", "10.0.0.2, 10.0.0.3", "[2001:DB8::1]:443", "::ffff:10.0.0.2", "fe80::1%eth0", "unknown, 1.2.3.4:80", ",,", "010.0.0.1",
	} {
		f.Add(header)
	}
	resolver := &clientResolver{proxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}}
	resolver.warned.Do(func() {})
	from := func(peer string, lines ...string) string {
		return resolver.address(&http.Request{RemoteAddr: peer + ":4000", Header: http.Header{"X-Forwarded-For": lines}})
	}
	f.Fuzz(func(t *testing.T, written string) {
		// Whatever a client writes, directly or through proxies, it cannot choose its address.
		const client = "198.51.100.7"
		for _, got := range []string{
			from(client, written), from("10.0.0.1", written+", "+client), from("10.0.0.1", written, client+",10.0.0.2"),
		} {
			if got != client {
				t.Fatalf("the client passed for %s", got)
			}
		}
		// An address has one spelling, or each would have a limit of its own.
		got := from("10.0.0.1", written)
		if address, err := netip.ParseAddr(got); err != nil || address.Is4In6() || address.Zone() != "" || address.String() != got {
			t.Fatalf("%q is not an address in its plain form", got)
		}
	})
}
