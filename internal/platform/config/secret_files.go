package config

import (
	"net/url"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// secretText reads a secret under any of its names, directly or from the file that NAME_FILE gives.
func (r *reader) secretText(s declared, suffix string) (givenAs, value string) {
	name := s.Names()[0]
	var names []string
	for _, base := range s.Names() {
		names = append(names, base+suffix, base+suffix+setting.FileSuffix)
	}
	set, layer := r.lookUp(names...)
	for _, candidate := range set {
		text := layer[candidate]
		if strings.HasSuffix(candidate, setting.FileSuffix) {
			text = r.secretFile(candidate, strings.TrimSpace(text))
		}
		if givenAs != "" && text != value {
			r.fail(givenAs, "and %s disagree; keep one", candidate)
		}
		givenAs, value = candidate, text
	}
	if givenAs != "" && !strings.HasPrefix(givenAs, name) {
		givenAs += " (" + name + suffix + ")"
	}
	return givenAs, value
}

func (r *reader) secretFile(name, path string) string {
	raw, err := ReadFile(path)
	if err != nil {
		r.fail(name, "names a file that cannot be read: %v", err)
		return ""
	}
	text, err := decodeText(raw)
	if text = strings.TrimSpace(text); err != nil || text == "" {
		r.fail(name, "names a file that holds no text")
	}
	r.fileTexts[name] = text
	return text
}

func (r *reader) serviceURL(s setting.Setting[setting.ServiceURL]) string {
	schemes := s.Value.Schemes
	givenAs, text := r.secretText(s, "")
	if text = strings.TrimSpace(text); text == "" {
		return ""
	}
	if u, err := url.Parse(text); err != nil || !slices.Contains(schemes, u.Scheme) {
		r.fail(givenAs, "must be a URL that starts with %s://, with special characters in its password percent-encoded", strings.Join(schemes, ":// or "))
		return ""
	}
	return text
}
