package config

import (
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/net/idna"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// browserNames maps a host name as the URL Standard does: "ß" stays a letter, and "_" is allowed.
var browserNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false), idna.CheckHyphens(false))

// originOf spells an origin as browsers do: in lower case and punycode, without the default port.
func originOf(u *url.URL) string {
	origin := u.Scheme + "://" + browserHost(u)
	port := u.Port()
	if number, err := strconv.Atoi(port); err == nil {
		port = strconv.Itoa(number)
	}
	if port != "" && port != map[string]string{"http": "80", "https": "443"}[u.Scheme] {
		origin += ":" + port
	}
	return origin
}

func browserHost(u *url.URL) string {
	host := u.Hostname()
	if address, err := netip.ParseAddr(host); err == nil && address.Is6() && !address.Is4In6() && address.Zone() == "" {
		return "[" + address.String() + "]"
	}
	if strings.ContainsFunc(host, func(r rune) bool { return r > unicode.MaxASCII }) {
		// Some letters map to signs such as "/", which would make another address of it.
		if ascii, err := browserNames.ToASCII(host); err == nil && ascii != "" && url.QueryEscape(ascii) == ascii {
			return ascii
		}
	}
	return strings.ToLower(strings.TrimSuffix(u.Host, ":"+u.Port()))
}

// notAppSchemes are those of pages without an origin of their own, and of what is no page at all.
var notAppSchemes = []string{"about", "blob", "content", "data", "file", "filesystem", "ftp", "javascript", "null", "vbscript", "view-source", "ws", "wss"}

// IsAppOrigin reports whether an origin is that of an installed app or an extension, such as capacitor://localhost.
func IsAppOrigin(origin string) bool {
	scheme, _, _ := strings.Cut(origin, "://")
	// Whatever is made of the letters of "https" is the web, or a slip such as "htps".
	return strings.Trim(scheme, "htps") != "" && !slices.Contains(notAppSchemes, scheme)
}

// parseOrigin reads an app's origin by the rules of a web address.
func parseOrigin(text string, takesApps bool) (string, bool) {
	scheme, rest, _ := strings.Cut(text, "://")
	if written, err := url.Parse(text); takesApps && err == nil && written.Scheme == strings.ToLower(scheme) && IsAppOrigin(written.Scheme) {
		text = "https://" + rest
	}
	u, ok := parseWebURL(text)
	if !ok || strings.Trim(u.Path, "/") != "" {
		return "", false
	}
	u.Scheme = strings.ToLower(scheme)
	return originOf(u), true
}

func (r *reader) origins(s setting.Setting[setting.List]) []string {
	// A page can call from an app, but the sign-in page leads on only to the web.
	takesApps, examples := s.Name == setting.CORSOrigins.Name, "https://app.example.com"
	if takesApps {
		examples += " or capacitor://localhost"
	}
	var origins []string
	for _, item := range r.list(s) {
		origin, ok := parseOrigin(item, takesApps)
		if !ok {
			r.fail(s.Name, "must list exact origins, such as %s, without wildcards or paths", examples)
			return nil
		}
		origins = append(origins, origin)
	}
	return origins
}
