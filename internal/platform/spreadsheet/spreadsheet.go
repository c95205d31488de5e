// Package spreadsheet keeps text in a CSV cell from becoming a formula. It neither reads nor writes files.
package spreadsheet

import (
	"regexp"
	"strings"
)

// formulaStart also matches what has been guarded before, so that Unguard can tell the two apart.
var formulaStart = regexp.MustCompile(`^'*[=+\-@]`)

// Guard keeps a spreadsheet from running text as a formula, even one that skips leading space.
func Guard(text string) string {
	if formulaStart.MatchString(strings.TrimSpace(text)) {
		return "'" + text
	}
	return text
}

// Unguard undoes Guard for text that does not begin with a space.
func Unguard(cell string) string {
	if text, ok := strings.CutPrefix(cell, "'"); ok && formulaStart.MatchString(text) {
		return text
	}
	return cell
}
