package config

import (
	"net/url"
	"strings"
)

// originOf spells an origin as browsers do: in lower case, without the default port.
func originOf(u *url.URL) string {
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

func (r *reader) origins(name string) []string {
	var origins []string
	for _, item := range r.list(name) {
		u, ok := parseWebURL(item)
		if !ok || strings.Trim(u.Path, "/") != "" {
			r.fail(name, "must list exact origins, such as https://app.example.com, without wildcards or paths")
			return nil
		}
		origins = append(origins, originOf(u))
	}
	return origins
}
