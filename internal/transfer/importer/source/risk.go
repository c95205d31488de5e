package source

import (
	"regexp"
	"slices"
	"strings"
)

// A risk is what a column's name suggests that it says about access.
type risk int

const (
	noRisk risk = iota
	// bars, demands and empowers count unless the value is false.
	bars
	factor
	demands
	empowers
	// permits counts unless the value is true, and negates whatever it is.
	permits
	negates
)

// The patterns are for keys, so they hold however a name's words are joined.
var (
	barWords = regexp.MustCompile(`lock|banned|^(is|user|account)?bans?($|[^dgkn])|suspen|disabl|deactiv|inactiv|expir|delet|removed|archiv|discard|` +
		`terminat|revok|frozen|freeze|quarantin|blacklist|denylist|barred|^(is|user|account)*(closed|spam|spammer|restricted)(at|on)?$|` +
		`(valid|access|active)(until|till|to)$|^(contract|employment|access|account)?(end|leaving|exit)date$|^useraccountcontrol$`)
	innocentBars = regexp.MustCompile(`token|unlock|clock|locker|blockchain|lockversion|^lockoutenabled$|^disableablecredentialtypes$|passwordneverexpir|` +
		`(reset|verif|confirm|activation|invit|code|link|trial|card|plan|subscription|licen[cs]e|session|passport).*expir|notif|newsletter|marketing`)
	factorWords = regexp.MustCompile(`mfa|2fa|2sv|^tfa|otp|(two|2|second|multi)(factor|step)|webauthn|passkey|authenticator|yubi|u2f|fido|` +
		`securitykey|strongauthentication`)
	innocentFactors = regexp.MustCompile(`gotp|bootp|footp|[^t]spotp`)
	demandWords     = regexp.MustCompile(`(must|force|requir|need|temporary).*(password|passwd|pwd)|(password|passwd|pwd).*(must|force|requir|need|temporary)|^requiredactions$`)
	adminWords      = regexp.MustCompile(`admin(istrator)?s?($|flag|level|access|right|role|priv)|^(is)?(root|sudo)`)
	permitWords     = regexp.MustCompile(`^(is|has|user|account|login|signin|access|member|employee)*(enabled?|active|activated|approved|allowed|authori[sz]ed)(flag|user)?$|` +
		`^(can|may|allow)(login|logon|signin)$|^(user|account|login|signin|access|approval|activation|employee|employment|member|membership)(state|status|standing)$`)
	negation = regexp.MustCompile(`^(is|account|user|credentials)*(non|not|never|un)`)
	// companions only say more of a ban or a second factor that another column shows.
	companions = regexp.MustCompile(`(reason|by|byid|note|message|count|attempts)$|backup|recovery|scratch|secret(iv|salt)$|timestep|lastmodified|lastused|enforced`)

	barringValues = strings.Fields("banned blocked locked lockedout suspended disabled deactivated inactive deleted terminated frozen archived revoked")
	factorInside  = regexp.MustCompile(`"type"\s*:\s*"([th]?otp|webauthn)`)
)

func riskOf(key string) risk {
	switch {
	case factorWords.MatchString(key) && !innocentFactors.MatchString(key):
		return factor
	case barWords.MatchString(key) && !innocentBars.MatchString(key) && negation.MatchString(key):
		return negates
	case barWords.MatchString(key) && !innocentBars.MatchString(key):
		return bars
	case demandWords.MatchString(key) && key != "strongpasswordrequired":
		return demands
	case adminWords.MatchString(key):
		return empowers
	case permitWords.MatchString(key):
		return permits
	}
	return noRisk
}

// bearsOnAccess judges a cell that was not read, by its column's name and by what it says.
func (r *row) bearsOnAccess(c *cell) bool {
	value, known := c.says(affirms)
	switch {
	case c.risk == noRisk:
		return isBarringWord(c.text) || factorInside.MatchString(c.text)
	case c.risk == negates:
		return true
	case c.risk == permits:
		return !known || !value
	case companions.MatchString(c.key) && (c.risk == factor && r.has(fieldMFAEnabled, fieldTOTPSecret) ||
		c.risk == bars && r.has(fieldBlocked, fieldBlockedUntil, fieldDisabled, fieldDeleted, fieldEnabled, fieldStatus)):
		return false
	}
	// "Disabled" is false of a second factor, but not of a lock.
	return !known || value || c.risk == bars && isBarringWord(c.text)
}

func isBarringWord(text string) bool {
	return len(text) <= 12 && slices.Contains(barringValues, keyOf(text))
}

var (
	roleWords = regexp.MustCompile(`roles?(ids?|names?)?$|^groups?(ids?|names?)?$|permissions$|capabilities$`)
	firmWords = regexp.MustCompile(`^(firm|company|org|organi[sz]ation|tenant|workspace)(id|name|code|slug)?$`)
)

// adviceOn says what follows from not using a column, where that is more than losing it.
func adviceOn(key, name string) string {
	switch {
	case key == "issuperuser", key == "isstaff":
		return "it gives no role here; --map " + quotedForShell(name+"=admin") + " makes these users admins"
	case roleWords.MatchString(key):
		return "it gives no role here, as a column with one role's name would"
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
