package record

import (
	"context"
	"errors"
	"regexp"
	"strings"
)

// htpasswdLine has a name, a hash of any of Apache's schemes, and perhaps a comment.
var htpasswdLine = regexp.MustCompile(`^[^:,;\t"]+:[!*]*(\$\w+\$[^:\s]+|\{\w+\}[^:\s]+|[./0-9A-Za-z]{13})(:[^:]*)?$`)

func isHtpasswd(preview string) bool {
	hashes, others := 0, 0
	for line := range strings.Lines(preview) {
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case htpasswdLine.MatchString(line):
			hashes++
		default:
			others++
		}
	}
	return hashes > 0 && hashes >= others
}

func (from text) htpasswd(_ context.Context, each func(Record) error) error {
	return from.eachLine(func(number int, raw []byte) error {
		line := strings.TrimSpace(string(raw))
		bare := strings.TrimLeft(line, "# ")
		if bare != line && !htpasswdLine.MatchString(bare) {
			return nil
		}
		name, rest, found := strings.Cut(bare, ":")
		if !found {
			return each(Record{Number: number, Err: errors.New("the line is not NAME:HASH")})
		}
		hash, comment, _ := strings.Cut(rest, ":")
		r := named(number, []string{"username", "password", "comment"}, []string{name, hash, comment})
		if comment == "" {
			r.Cells = r.Cells[:2]
		}
		if bare != line {
			r.Skip = "commented out"
		}
		return each(r)
	})
}
