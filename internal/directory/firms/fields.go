package firms

import (
	"cmp"
	"encoding/json"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

// ParseStatus reads a firm's status in any case.
func ParseStatus(text string) (string, error) {
	return normalize.OneOf("status", text, firmdb.Pending, firmdb.Approved, firmdb.Suspended, firmdb.Rejected)
}

// Fields is what can be written of a firm. Nil leaves a field as it is.
type Fields struct {
	Name, Code, Description, Status *string
	// Policy has a route of its own, and may only be sent back as it is.
	Policy   json.RawMessage
	Metadata json.RawMessage
}

// Apply checks the given fields and copies them to firm. A new firm is pending by default.
func (f Fields) Apply(firm *firmdb.Firm) error {
	if f.Policy != nil && string(f.Policy) != "null" {
		present, _ := json.Marshal(firm.Policy)
		if given, err := normalize.Object("policy", f.Policy, string(present)); err != nil || given != string(present) {
			return fault.Input("policy cannot be changed here; use PUT firms/:id/policy")
		}
	}
	var nameErr, codeErr, descriptionErr, statusErr error
	// What is stored already stands, even if it would be refused today.
	if name := *cmp.Or(f.Name, &firm.Name); name == "" || name != firm.Name {
		firm.Name, nameErr = normalize.Required("name", name)
	}
	if code := *cmp.Or(f.Code, &firm.Code); code == "" || code != firm.Code {
		firm.Code, codeErr = normalize.Identifier("code", code)
	}
	firm.Description, descriptionErr = normalize.Paragraphs("description", *cmp.Or(f.Description, &firm.Description))
	firm.Status, statusErr = ParseStatus(cmp.Or(*cmp.Or(f.Status, &firm.Status), firm.Status, firmdb.Pending))
	return cmp.Or(nameErr, codeErr, descriptionErr, statusErr, firm.Metadata.Replace("metadata", f.Metadata))
}
