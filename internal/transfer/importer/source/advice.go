package source

import (
	"regexp"
	"strings"
)

var roleWords = regexp.MustCompile(`roles?(ids?|names?)?$|^groups?(ids?|names?)?$|permissions$|capabilities$`)

// advice says what follows from not using a column, where that is more than losing it.
func (h *heading) advice() string {
	key, name := h.key, h.Name
	switch {
	case key == "issuperuser", key == "isstaff":
		return "it gives no role here; --map " + quotedForShell(name+"=admin") + " makes these users admins"
	case roleWords.MatchString(key):
		return "it gives no role here, as a column with one role's name would"
	case h.firstFirm != "":
		return "it makes no firm; --map " + quotedForShell(name+"="+fieldFirmID.name) + " keeps these users apart"
	case firmWords.MatchString(key):
		return "it makes no firm; --map " + quotedForShell(name+"="+firmFieldFor(key).name) + " keeps these users apart"
	case key == "2svenforced":
		return "MFA_REQUIRED, or a firm's policy, demands a second factor here"
	}
	return ""
}

func firmFieldFor(key string) *field {
	switch {
	case strings.HasSuffix(key, "id"):
		return fieldFirmID
	case strings.HasSuffix(key, "code"), strings.HasSuffix(key, "slug"):
		return fieldFirmCode
	}
	return fieldFirmName
}

func quotedForShell(text string) string {
	if strings.ContainsAny(text, " []()") {
		return "'" + text + "'"
	}
	return text
}
