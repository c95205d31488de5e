package claims

import (
	"encoding/json"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func custom(wanted []config.CustomClaim, user *userdb.User) (found map[string]json.RawMessage) {
	for _, claim := range wanted {
		if value := follow(sourceOf(claim.Source, user), claim.Path); len(value) > 0 && string(value) != "null" {
			if found == nil {
				found = make(map[string]json.RawMessage, len(wanted))
			}
			found[claim.Name] = value
		}
	}
	return found
}

// sourceOf returns nothing for a source that is empty.
func sourceOf(source config.ClaimSource, user *userdb.User) json.RawMessage {
	var text string
	switch source {
	case config.FromUserMetadata:
		return json.RawMessage(user.Metadata)
	case config.FromFirmMetadata:
		return json.RawMessage(user.FirmMetadata)
	case config.FromEmployeeID:
		text = user.EmployeeID
	case config.FromExternalID:
		text = user.ExternalID
	case config.FromFirmCode:
		text = user.FirmCode
	case config.FromFirmName:
		text = user.FirmName
	}
	if text == "" {
		return nil
	}
	quoted, _ := json.Marshal(text)
	return quoted
}

// follow keeps the value as it was written, so that a long number loses no digit.
func follow(value json.RawMessage, path []string) json.RawMessage {
	for _, key := range path {
		var members map[string]json.RawMessage
		if json.Unmarshal(value, &members) != nil {
			return nil
		}
		value = members[key]
	}
	return value
}
