package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

const exampleHeader = `# Every setting, at its default. Copy this file to .env and uncomment what you change.
# docs/reference/settings.md has the rules. With Docker Compose, put a value that has a $ in single quotes.
# "Also as _FILE" means that the value can be read from a file: DATABASE_URL_FILE=/run/secrets/database
# In Keyturn's source, this file is written by: ` + command + "\n"

// envExample has only comments, so that a copy of it follows the defaults of later releases.
func envExample() string {
	var text strings.Builder
	text.WriteString(exampleHeader)
	for _, section := range setting.Sections {
		fmt.Fprintf(&text, "\n# ---- %s (docs/%s) ----\n", section.Title, section.Page)
		if section.Note != "" {
			text.WriteString(comment(section.Note))
		}
		for _, s := range section.Settings {
			if _, refused := s.Value.(setting.Refused); !refused {
				text.WriteString("\n" + exampleEntry(s))
			}
		}
	}
	return text.String()
}

func exampleEntry(s declaration) string {
	about, value := meaningOf(s), s.DefaultText()
	if len(s.Aliases) > 0 {
		about += " Also named " + aliasesOf(s) + "."
	}
	switch described := defaultOf(s); {
	case s.DefaultNote == setting.Required:
		about += " Required."
	case s.DefaultNote != "" || value == "" && described != "":
		// Writing such a default down could change its effect.
		about, value = about+" Default: "+described+".", ""
	}
	if s.PerProvider() {
		// With a space it reads as prose: the line cannot be uncommented as it stands.
		return comment(about) + "# " + s.Name + "=" + value + "\n"
	}
	return comment(about) + "#" + s.Name + "=" + value + "\n"
}

var markup = regexp.MustCompile("`|" + `\[([^\]]*)\]\([^)]*\)`)

// comment turns Markdown into wrapped lines of plain text.
func comment(markdown string) string {
	const width = 110
	text, line := "", "#"
	for word := range strings.FieldsSeq(markup.ReplaceAllString(markdown, "$1")) {
		if len(line)+len(word) >= width {
			text, line = text+line+"\n", "#"
		}
		line += " " + word
	}
	return text + line + "\n"
}
