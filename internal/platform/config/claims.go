package config

import (
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// CustomClaim is one entry of TOKEN_CLAIMS.
type CustomClaim struct {
	Name   string
	Source ClaimSource
	// Path leads into a source that is metadata. Without one, the claim is the whole object.
	Path []string
}

// ClaimSource is something that a claim can be copied from. None is written by users themselves.
type ClaimSource string

// The sources.
const (
	FromUserMetadata ClaimSource = "user.metadata"
	FromFirmMetadata ClaimSource = "firm.metadata"
	FromEmployeeID   ClaimSource = "user.employeeId"
	FromExternalID   ClaimSource = "user.externalId"
	FromFirmCode     ClaimSource = "firm.code"
	FromFirmName     ClaimSource = "firm.name"
)

// reservedClaims are the names in Keyturn's tokens and introspection, and those that verifiers give a meaning.
var reservedClaims = strings.Fields(`id username email role firm_id department sid ver amr permissions firm_role act
	iss sub aud exp nbf iat jti acr auth_time azp client_id cnf may_act nonce scope scopes typ active success token_type user`)

var claimName = regexp.MustCompile(`^[A-Za-z][\w.:/-]{0,99}$`)

func (r *reader) customClaims() (claims []CustomClaim) {
	name := setting.TokenClaims.Name
	for i, pair := range r.list(setting.TokenClaims) {
		claimed, source, paired := strings.Cut(pair, "=")
		claim, known := parseClaimSource(strings.TrimSpace(source))
		claim.Name = strings.TrimSpace(claimed)
		// Go's decoder ignores case, so "Role" would pass for role.
		sameName := func(other string) bool { return strings.EqualFold(other, claim.Name) }
		switch {
		case !paired || !claimName.MatchString(claim.Name):
			r.fail(name, "must list name=source pairs, such as plan=firm.metadata.plan; entry %d is not one", i+1)
		case slices.ContainsFunc(reservedClaims, sameName):
			r.fail(name, "cannot set %s, which is a built-in claim; choose another name", claim.Name)
		case slices.ContainsFunc(claims, func(other CustomClaim) bool { return sameName(other.Name) }):
			r.fail(name, "sets %s twice", claim.Name)
		case strings.HasPrefix(strings.TrimSpace(source), "user.preferences"):
			r.fail(name, "cannot take %s from preferences, which users write themselves; use user.metadata", claim.Name)
		case !known:
			r.fail(name, "has no such source for %s; use %s.KEY, %s.KEY, %s, %s, %s or %s", claim.Name,
				FromUserMetadata, FromFirmMetadata, FromEmployeeID, FromExternalID, FromFirmCode, FromFirmName)
		default:
			claims = append(claims, claim)
		}
	}
	return claims
}

func parseClaimSource(text string) (claim CustomClaim, ok bool) {
	for _, object := range []ClaimSource{FromUserMetadata, FromFirmMetadata} {
		if path, inside := strings.CutPrefix(text, string(object)+"."); inside {
			claim = CustomClaim{Source: object, Path: strings.Split(path, ".")}
			// An equals sign shows a second pair that lacks its comma.
			return claim, !slices.Contains(claim.Path, "") && !strings.Contains(path, "=")
		}
	}
	claim.Source = ClaimSource(text)
	return claim, slices.Contains([]ClaimSource{FromUserMetadata, FromFirmMetadata, FromEmployeeID, FromExternalID, FromFirmCode, FromFirmName}, claim.Source)
}
