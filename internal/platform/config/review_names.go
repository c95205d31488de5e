package config

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/spelling"
)

var (
	// serviceLink is what Kubernetes sets for each service near a pod, such as KEYTURN_PORT=tcp://….
	serviceLink = regexp.MustCompile(`_SERVICE_(?:HOST|PORT)|_PORT_\d+_(?:TCP|UDP)|=(?:tcp|udp)://`)
	// forLibraries are read by Go and the PostgreSQL driver, which never see the file.
	forLibraries = regexp.MustCompile(`^(?:PG[A-Z]+|GO[A-Z]+|(?:HTTPS?|NO)_PROXY|SSL_CERT_(?:FILE|DIR)|TZ)$`)
	plainName    = regexp.MustCompile(`^(?:[A-Z]+[0-9]{0,2}|[a-z]+[0-9]{0,2})(?:[_.]+(?:[A-Z0-9]+|[a-z0-9]+))*$`)
)

// maxUnknown keeps a file that is not Keyturn's at all from flooding the log.
const maxUnknown = 100

// reviewNames warns of the names that nothing reads: all of the file's, and those of the
// environment that seem to be meant for Keyturn.
func (r *reader) reviewNames(s sources, providers []Provider) {
	known := newKnownNames(providers)
	for _, name := range slices.Sorted(maps.Keys(s.environment)) {
		if _, inFile := s.file[name]; r.lookedUp[name] || inFile || serviceLink.MatchString(name+"="+s.environment[name]) {
			continue
		}
		if meant, why, like := r.whyUnread(name, known); like == spelling.Misspelt || like == spelling.Related && !r.isSet(meant) {
			r.warn(strings.Trim(fmt.Sprintf("%+q", name), `"`), "in the environment %s", why)
		}
	}
	told := map[string]bool{}
	for _, e := range s.entries {
		if r.lookedUp[e.name] || told[e.name] || strings.HasPrefix(e.name, "COMPOSE_") {
			continue
		}
		if len(told) == maxUnknown {
			r.warn(s.path, "has further unknown names, from line %d on", e.line)
			return
		}
		told[e.name] = true
		_, why, like := r.whyUnread(e.name, known)
		switch {
		case like == spelling.Unlike && forLibraries.MatchString(e.name):
			if _, exported := s.environment[e.name]; !exported {
				r.warn(e.name, "on line %d of %s has no effect there; set it in the environment", e.line, s.path)
			}
		case like == spelling.Unlike && e.mayBeSecret():
			r.warn("line", "%d of %s %s", e.line, s.path, why)
		default:
			r.warn(e.name, "on line %d of %s %s", e.line, s.path, why)
		}
	}
}

// mayBeSecret is true of a line of Base64, whose padding makes it look like NAME=.
func (e entry) mayBeSecret() bool {
	return !plainName.MatchString(e.written) || strings.Trim(e.value, "=") == "" && !strings.Contains(e.name, "_")
}
