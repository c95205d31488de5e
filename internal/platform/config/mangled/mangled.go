// Package mangled recognises what a shell, Compose, Docker, systemd or a template leaves in a setting's value.
// Its descriptions follow the setting's name, and never quote the value. It repairs nothing, and knows no setting.
package mangled

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The patterns are narrow, since a random secret has $, %, < and { too.
var (
	// expression is text that a program was meant to replace, with a mark at each end.
	expression = anyOf(
		`\$?\{\{[-\s.]*[A-Za-z_].*\}\}`, `\{%\s.*%\}`, `<%=?\s.*%>`,
		`\$\{[A-Za-z_][\w.:/-]*(?:[-=?+][^}]*)?\}`, `[#%]?\{(?:[A-Z]+(?:_[A-Z0-9]+)+|[a-z]+(?:[_.][a-z0-9]+)+)\}`,
		`\$\((?:\s*[a-z<][\w./-]*\s.*|<?[\w./-]+)\)`, "`[a-z]+ [^`]*`", `\(\([a-z][\w./-]{3,}\)\)`,
		`%[A-Za-z]+(?:_[A-Za-z0-9]+)+%`, `\B(?:@|__)[A-Z]+(?:_[A-Z0-9]+)+(?:@|__)`, `\b__[A-Z]+(?:_[A-Z0-9]+)+__`,
		`<(?:[A-Z]{3,}|[a-z]{3,}|[A-Za-z0-9]+(?:[ _-]+[A-Za-z0-9(),.:]+)+)>`, `^<[^<>@]* [^<>@]*>$`,
	)
	// variable has a mark at one end, or one that percent-encoding has too.
	variable = anyOf(
		`\$(?:env:\w+|[A-Z]{4,}[0-9]*|[A-Z]+(?:_[A-Z0-9]+)+|[a-z]+(?:_[a-z0-9]+)+)\b`, `^\$(?:[a-z]+(?:[A-Z][a-z]+)*|[A-Z]+|(?:[A-Z][a-z]+)+)$`,
		`%[A-Z]{3,}%(?:$|[^0-9A-Fa-f])`,
	)
	// secretLocation says how to get a secret, or where it is.
	secretLocation = anyOf(
		`^(?:openssl rand|cat [/~.]|head -c|python3? -c|node -e|pwgen ).*`, `^/(?:run|etc|var|home|opt|srv|mnt|tmp|secrets?)/[\w./-]+$`,
		`^(?:op://|vault:|ref\+\w+://|sm://|file:/|arn:aws[\w-]*:|@Microsoft\.KeyVault\(|projects/[\w-]+/secrets/).*`,
	)
	// filledIn is a real key that was typed between a placeholder's marks.
	filledIn     = regexp.MustCompile(`^(?:<|\{\{) ?[0-9A-Fa-f-]{32,} ?(?:>|\}\})$`)
	missingValue = regexp.MustCompile(`(?i)^(?:undefined|null|nil|none|nan|\[object object\])$|(?:://|[:@/,])(?:undefined|null)(?:$|[:@/,])`)
	comment      = regexp.MustCompile(`(?:^\s*|\s)#\s.*`)
	noPassword   = regexp.MustCompile(`^\w+://[^/@]*:@`)
	plain        = regexp.MustCompile(`^[\w .:/-]*$`)
	closingMark  = map[rune]rune{'"': '"', '\'': '\'', '`': '`', '“': '”', '‘': '’', '„': '“'}
)

func anyOf(patterns ...string) *regexp.Regexp { return regexp.MustCompile(strings.Join(patterns, "|")) }

// Describe says what seems to have happened to a value, or returns "".
func Describe(value string) string {
	trimmed := strings.TrimSpace(value)
	switch {
	case expression.MatchString(trimmed) || variable.MatchString(trimmed):
		return "seems to hold a variable, command or placeholder that was not filled in; Keyturn expands nothing, so write the value itself"
	case unquoted(trimmed) != trimmed:
		return "has quotes around it, which count as part of the value; docker run --env-file and YAML lists pass them on, so leave them out"
	case comment.MatchString(trimmed):
		return "seems to end in a comment, which counts as part of the value; put the comment on a line of its own"
	case missingValue.MatchString(trimmed):
		return "holds what a script or template writes for a missing value; give it a value, or remove it"
	case noPassword.MatchString(trimmed):
		return "has an empty password, as when a variable was not set"
	case strings.ContainsAny(trimmed, "\r\n") || strings.HasSuffix(trimmed, `\n`) || strings.HasSuffix(trimmed, `\r`):
		return "has a line break in it, which counts as part of the value"
	case hasInvisible(trimmed):
		return "has an invisible character or one that is not UTF-8, as pasted text often does; type the value again"
	case strings.HasPrefix(trimmed, "~/"):
		return "starts with ~, which only a shell takes for the home folder; write the whole path"
	case trimmed != value:
		return "starts or ends with a space or a line ending, such as Windows' CR, which counts as part of the value"
	}
	return ""
}

// Guessable reports whether a key is so much a template's text that fewer than least bytes of it may be secret.
func Guessable(key string, least int) bool {
	if key = unquoted(strings.TrimSpace(key)); filledIn.MatchString(key) {
		return false
	}
	if at := comment.FindStringIndex(key); secretLocation.MatchString(key) || at != nil && at[0] < least/2 {
		return true
	}
	// Chance can put a short expression into a random key, but then the rest of it is full of signs too.
	const tooLongForChance = 8
	leaves := func(rest string, most int) bool {
		return len(key)-len(rest) >= tooLongForChance && len(rest) < most && (len(rest) < tooLongForChance || plain.MatchString(rest))
	}
	rest := expression.ReplaceAllString(key, "")
	return leaves(rest, least) || leaves(variable.ReplaceAllString(rest, ""), least/2)
}

func unquoted(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if closing, ok := closingMark[first]; ok {
		if inside, closed := strings.CutSuffix(text[size:], string(closing)); closed {
			return inside
		}
	}
	return text
}

func hasInvisible(text string) bool {
	previous := rune(0)
	for _, c := range text {
		// Joiners belong in Persian and Indic words, and in emoji.
		joins := (c == '\u200c' || c == '\u200d') && previous > unicode.MaxLatin1
		if !joins && (unicode.In(c, unicode.Cf, unicode.Cc) || c == '\u00a0' || c == utf8.RuneError) {
			return true
		}
		previous = c
	}
	return false
}
