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
		`(valid|access|active)(until|till|to)$|^(contract|employment|access|account)?(end|leaving|exit)date$|^useraccountcontrol$|` +
		`^(is)?del(flag|flg|mark)?$|^(date|has)?left(at|on|date|company)?$|leavedate|offboard|resign(ed|ation)|` + foreignBars)
	innocentBars = regexp.MustCompile(`token|unlock|clock|locker|blockchain|lockversion|^lockoutenabled$|^disableablecredentialtypes$|passwordneverexpir|` +
		`(reset|verif|confirm|activation|invit|code|link|trial|card|plan|subscription|licen[cs]e|session|passport).*expir|notif|newsletter|marketing`)
	factorWords = regexp.MustCompile(`mfa|2fa|2sv|^tfa|otp|(two|2|second|multi)(factor|step)|webauthn|passkey|authenticator|yubi|u2f|fido|` +
		`securitykey|strongauthentication|^(enrolled|auth)?factors$|zwei(ter)?faktor|deuxfacteurs|doubleauth|(dos|doble|dois|due)(fac?tor|fattor)|tweestaps`)
	innocentFactors = regexp.MustCompile(`gotp|bootp|footp|[^t]spotp`)
	demandWords     = regexp.MustCompile(`(must|force|requir|need|temporary).*(password|passwd|pwd)|(password|passwd|pwd).*(must|force|requir|need|temporary)|^requiredactions$|` +
		`^(must|forced?|requires?|needs?)(reset|change)|^reset(required|needed|forced)$|change(password|pwd)(at|on)(next|first)?(log|sign)|` +
		`(passwort|kennwort)ae?nder(n|ungerforderlich)|changer(le)?motdepasse|cambiar(la)?contrasena`)
	adminWords  = regexp.MustCompile(`admin(istrator|istrateur|istrador)?s?($|flag|level|access|right|role|priv)|^(is)?(root|sudo)`)
	permitWords = regexp.MustCompile(`^(is|has|user|account|login|signin|access|member|employee)*(enabled?|active|activated|approved|allowed|authori[sz]ed)(flag|user)?$|` +
		`^(can|may|allow)(login|logon|signin)$|^(user|account|login|signin|access|approval|activation|employee|employment|member|membership)(state|status|standing)$|` +
		`^(has|login|system)?access$|^(ist|konto|benutzer|est|compte|cuenta|usuario|conta)?(aktiv|aktiviert|freigegeben|freigeschaltet|actif|acti(v|vad)[oa]|ativ[oa]|` +
		`attiv[oa]|actief|habilitad[oa]|abilitat[oa])$|^(konto|benutzer)status$`)
	// stateWords name a column that may hold a state of the account, or one of a country.
	stateWords     = regexp.MustCompile(`^stat|(state|status|standing|lifecycle|accesslevel)$|^(zustand|[eé]tat|estado|estatus|situaci)`)
	innocentStates = regexp.MustCompile(`subscription|plan|trial|payment|billing|order|invit|licen[cs]e|newsletter|marketing`)
	negation       = regexp.MustCompile(`^(is|account|user|credentials)*(non|not|never|un)`)
	// companions only say more of a ban or a second factor that another column shows.
	companions = regexp.MustCompile(`(reason|by|byid|note|message|count|attempts)$|backup|recovery|scratch|secret(iv|salt)$|timestep|lastmodified|lastused|enforced`)

	//nolint:misspell // These are in several languages.
	barringValues = strings.Fields(`banned blocked locked lockedout suspended disabled deactivated inactive deleted terminated frozen archived revoked
		gesperrt deaktiviert inaktiv geloscht geloescht bloque verrouille desactive inactif suspendu supprime banni bloqueado bloqueada desactivado inactivo inactiva
		suspendido eliminado desativado inativo suspenso bloccato sospeso disattivato inattivo geblokkeerd inactief verwijderd`)
	// barringStates say too little outside a column of states.
	barringStates = strings.Fields("expired closed removed deprovisioned offboarded denied rejected ban lockout abgelaufen ausgeschieden expire ferme caducado cerrado")
	factorInside  = regexp.MustCompile(`"(factor_?)?[tT]ype"\s*:\s*"([th]?otp|webauthn)`)

	unaccented = strings.NewReplacer("ä", "a", "ö", "o", "ü", "u", "é", "e", "è", "e", "á", "a", "í", "i", "ó", "o", "ñ", "n", "ã", "a", "ç", "c")
)

// foreignBars are German, French, Spanish, Portuguese, Italian and Dutch, without accents.
const foreignBars = `sperr|deaktiv|inaktiv|geloe?scht|abgelaufen|ablaufdatum|gue?ltigbis|austritt|ausgeschieden|verbannt|` +
	`bloqu|verrouill|desactiv|inactif|supprim|banni|datede(sortie|depart)|` +
	`eliminad|borrad[oa]$|caduc|(des|in)habilit|^(fecha)?(de)?baja$|desativ|inativ|excluid|` +
	`bloccat|sospes|disattiv|inattiv|disabilitat|eliminat[oa]|scadenza|geblokkeerd|verwijderd|inactief|uitgeschakeld|verlopen`

func riskOf(key string) risk {
	switch key = unaccented.Replace(key); {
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
	if c.risk == noRisk {
		return isBarringWord(c.text) || factorInside.MatchString(c.text) || c.holdsState && hasBarringWord(c.text) ||
			c.key == "accesslevel" && strings.EqualFold(c.text, "none") || c.field != nil && c.field != fieldStatus && c.field.traits&restricts != 0 && c.restricts()
	}
	value, known := c.says(affirms)
	switch {
	case c.risk == negates:
		return true
	case c.risk == permits:
		return !known || !value
	case companions.MatchString(c.key) && (c.risk == factor && (r.listsFactors || r.has(fieldMFAEnabled, fieldTOTPSecret)) ||
		c.risk == bars && r.has(fieldBlocked, fieldBlockedUntil, fieldDisabled, fieldDeleted, fieldEnabled, fieldStatus)):
		return false
	}
	// "Disabled" is false of a second factor, but not of a lock.
	return !known || value || c.risk == bars && isBarringWord(c.text)
}

// restricts is for a column that the list of users would have read, in a table that is not read.
func (c *cell) restricts() bool {
	value, known := c.says(affirms)
	return !known || value != (c.field == fieldEnabled)
}

func isBarringWord(text string) bool {
	return len(text) <= 12 && slices.Contains(barringValues, unaccented.Replace(keyOf(text)))
}

// hasBarringWord goes by whole words, so that it finds "ldap_blocked" and passes "unlocked".
func hasBarringWord(text string) bool {
	return len(text) <= 80 && slices.ContainsFunc(wordsOf(text), func(word string) bool {
		word = unaccented.Replace(word)
		return slices.Contains(barringValues, word) || slices.Contains(barringStates, word)
	})
}
