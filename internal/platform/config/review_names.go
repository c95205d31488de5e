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
	providerSetting = regexp.MustCompile(`^PROVIDER_([A-Z][A-Z0-9_]*?)_(?:NAME|TYPE|ISSUER|CLIENT_ID|CLIENT_SECRET(?:_FILE)?)$`)
	// serviceLink is what Kubernetes sets for each service near a pod, such as KEYTURN_PORT=tcp://….
	serviceLink = regexp.MustCompile(`_SERVICE_(?:HOST|PORT)|_PORT_\d+_(?:TCP|UDP)|=(?:tcp|udp)://`)
	// forLibraries are read by Go and the PostgreSQL driver, which never see the file.
	forLibraries = regexp.MustCompile(`^(?:PG[A-Z]+|GO[A-Z]+|(?:HTTPS?|NO)_PROXY|SSL_CERT_(?:FILE|DIR)|TZ)$`)
	plainName    = regexp.MustCompile(`^(?:[A-Z]+[0-9]{0,2}|[a-z]+[0-9]{0,2})(?:[_.]+(?:[A-Z0-9]+|[a-z0-9]+))*$`)
)

// maxUnknown keeps a file that is not Keyturn's at all from flooding the log.
const maxUnknown = 100

// vocabulary maps every name that the reader can ask for to the setting that it waits for, if any.
// It comes from running the reader, so that a new setting is known as soon as it is read.
func (r *reader) vocabulary() map[string]string {
	known := map[string]string{}
	for _, example := range [][2]string{{"SMTP_URL", "smtp://user@host"}, {"DATABASE_URL", "postgres://host"}, {"REDIS_URL", "redis://host"}} {
		trial := newReader(map[string]string{example[0]: example[1]})
		trial.config()
		for name := range trial.asked {
			known[name] = example[0]
		}
	}
	for name := range r.asked {
		known[name] = ""
	}
	return known
}

// reviewNames warns of the names that nothing reads: all of the file's, and those of the
// environment that seem to be meant for Keyturn.
func (r *reader) reviewNames(s sources) {
	known := r.vocabulary()
	names := slices.Sorted(maps.Keys(known))
	for _, name := range slices.Sorted(maps.Keys(s.environment)) {
		if _, inFile := s.file[name]; r.asked[name] || inFile || serviceLink.MatchString(name+"="+s.environment[name]) {
			continue
		}
		if meant, why, like := r.whyUnread(name, known, names); like == spelling.Misspelt || like == spelling.Related && !r.isSet(meant) {
			r.warn(strings.Trim(fmt.Sprintf("%+q", name), `"`), "in the environment %s", why)
		}
	}
	told := map[string]bool{}
	for _, e := range s.entries {
		if r.asked[e.name] || told[e.name] || strings.HasPrefix(e.name, "COMPOSE_") {
			continue
		}
		if len(told) == maxUnknown {
			r.warn(s.path, "has further unknown names, from line %d on", e.line)
			return
		}
		told[e.name] = true
		_, why, like := r.whyUnread(e.name, known, names)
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

// whyUnread explains a name that the reader did not ask for, and names the setting that was meant.
func (r *reader) whyUnread(name string, known map[string]string, names []string) (meant, why string, like spelling.Likeness) {
	const longestName = 100
	if len(name) > longestName {
		return "", "is not a Keyturn setting, and is ignored", spelling.Unlike
	}
	if needs := known[name]; needs != "" {
		if r.isSet(needs) || r.isSet(needs+"_FILE") {
			return name, "has no effect with this " + needs, spelling.Misspelt
		}
		return name, "has no effect without " + needs, spelling.Misspelt
	}
	meant, like = spelling.Nearest(name, names)
	if parts := providerSetting.FindStringSubmatch(name); parts != nil {
		if why = "has no effect, since PROVIDERS does not list " + strings.ToLower(parts[1]); like == spelling.Misspelt {
			why += "; did you mean " + meant + "?"
		}
		return name, why, spelling.Misspelt
	}
	for _, form := range []string{"_FILE", "_PREVIOUS", "_NEXT"} {
		base, cut := strings.CutSuffix(name, form)
		if _, isKnown := known[base]; cut && isKnown && like != spelling.Misspelt {
			return base, "is ignored: " + base + " has no " + form + " form among the settings", spelling.Misspelt
		}
	}
	if like == spelling.Unlike {
		return "", "is not a Keyturn setting, and is ignored", like
	}
	return meant, "is not a Keyturn setting, and is ignored; did you mean " + meant + "?", like
}
