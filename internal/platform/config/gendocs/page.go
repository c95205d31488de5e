package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

const generatedFromHere = "<!-- The rest of this page is written by `" + command + "`, from internal/platform/config/setting. -->"

// withSections keeps the page's introduction, and replaces what follows it.
func withSections(page string) (string, error) {
	introduction, _, found := strings.Cut(page, generatedFromHere)
	if !found {
		return "", fmt.Errorf("end the introduction with this line: %s", generatedFromHere)
	}
	var text strings.Builder
	text.WriteString(introduction + generatedFromHere + "\n")
	for _, section := range setting.Sections {
		topic, _, _ := strings.Cut(section.Page, ".md")
		see := fmt.Sprintf("See [%s](../%s).", topic, section.Page)
		fmt.Fprintf(&text, "\n## %s\n\n%s\n%s\n", section.Title, table(section), join(" ", section.Note, see))
	}
	return text.String(), nil
}

func table(section *setting.Section) string {
	var text strings.Builder
	text.WriteString("| Setting | Default | Meaning |\n|---|---|---|\n")
	for _, s := range section.Settings {
		name := "`" + s.Name + "`"
		if len(s.Aliases) > 0 {
			name += " (" + aliasesOf(s) + ")"
		}
		fmt.Fprintf(&text, "| %s | %s | %s |\n", name, cmp.Or(defaultOf(s), "none"), strings.ReplaceAll(meaningOf(s), "|", `\|`))
	}
	return text.String()
}
