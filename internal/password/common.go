package password

import (
	"slices"
	"strings"
	"unicode"

	"github.com/trustelem/zxcvbn/frequency"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// commonPasswords has the 30,000 most used, each between two line breaks.
var commonPasswords = takeCommonPasswords()

// takeCommonPasswords empties the library's lists, whose 94,000 strings every collection would otherwise visit.
func takeCommonPasswords() string {
	defer clear(frequency.FrequencyLists)
	return "\n" + strings.Join(frequency.FrequencyLists["passwords"], "\n") + "\n"
}

// isCommon checks the list, and whether the password is one of the service's names with only digits or signs around it.
func isCommon(password string, ownNames []string) bool {
	if !strings.Contains(password, "\n") && strings.Contains(commonPasswords, "\n"+strings.ToLower(password)+"\n") {
		return true
	}
	word := stem(password)
	return word == "keyturn" || word != "" && slices.ContainsFunc(ownNames, func(name string) bool { return stem(name) == word })
}

// stem drops the digits and signs around a text, and the spaces and signs within it.
func stem(text string) string {
	word := strings.TrimFunc(normalize.Key(text), func(r rune) bool { return !unicode.IsLetter(r) })
	return strings.Join(strings.FieldsFunc(word, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "")
}
