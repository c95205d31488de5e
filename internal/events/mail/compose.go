package mail

import (
	"cmp"
	"embed"
	"encoding/json"
	"fmt"

	"github.com/keyturn/keyturn/internal/events/outbox"

	htmltemplate "html/template"

	texttemplate "text/template"

	"github.com/keyturn/keyturn/internal/store"
)

var (
	//go:embed mail.txt mail.html
	layouts  embed.FS
	textPart = texttemplate.Must(texttemplate.ParseFS(layouts, "mail.txt"))
	htmlPart = htmltemplate.Must(htmltemplate.ParseFS(layouts, "mail.html"))
)

// wording takes the service's name for %s. It has no text that a user wrote, since a stranger can
// sign up under any name with somebody else's address.
type wording struct{ subject, lead, action, closing string }

var wordings = map[Kind]wording{
	Invitation: {"You are invited to %s", "An administrator has made you an account at %s.", "Choose your password",
		"If you did not expect this, you can ignore it."},
	FirmInvitation: {"You are invited to join a firm at %s", "An administrator has invited you to join their firm at %s.", "See the invitation",
		"If you did not expect this, you can ignore it."},
	NewAddress: {"Confirm your new address for %s", "Somebody asked to make this the address of their %s account.", "Confirm this address",
		"If that was not you, ignore this mail: nothing changes."},
	AddressChanged: {"Your %s address was changed", "The e-mail address of your %s account was changed, and this one no longer signs in.", "",
		"If you did not expect this, tell your administrator at once."},
	Recovery: {"Reset your %s password", "Somebody asked to reset the password of your %s account.", "Choose a new password",
		"If that was not you, ignore this mail: your password stays as it is."},
	Verification: {"Verify your address for %s", "This address was given for an account at %s.", "Verify this address",
		"If that was not you, ignore this mail and do not open the link."},
	PasswordChanged: {"Your %s password was changed", "The password of your %s account was changed.", "",
		"If you did not expect this, reset your password and tell your administrator at once."},
	FactorChanged: {"Your %s second factor was changed", "A second factor of your %s account was added, replaced or removed.", "",
		"If you did not expect this, change your password and tell your administrator at once."},
	ProviderChanged: {"A way of signing in to %s was changed", "An account at another service was linked to your %s account, or unlinked from it.", "",
		"If you did not expect this, reset your password and tell your administrator at once."},
}

func (m *Mailer) compose(queued outbox.Message) (*letter, error) {
	var c content
	if err := json.Unmarshal(queued.Content, &c); err != nil {
		return nil, err
	}
	words := wordings[Kind(queued.Kind)]
	const minute = "2 January 2006, 15:04 UTC"
	brand := m.cfg.Brand
	page := map[string]string{
		"Brand": brand.Name, "Color": brand.Color.String(), "Ink": brand.Color.Ink().String(),
		"Subject": fmt.Sprintf(words.subject, brand.Name), "Lead": fmt.Sprintf(words.lead, brand.Name),
		"Action": words.action, "Closing": words.closing,
		"Link": c.Link, "At": store.Time(c.At).Std().Format(minute), "Expires": queued.ExpiresAt.Std().Format(minute),
	}
	l, err := newLetter(m.cfg.Mail.From, c.To, page["Subject"])
	if err != nil {
		return nil, err
	}
	// Both come from what is stored, so that a mailbox can tell a repeat from a new mail.
	l.SetMessageIDWithValue(queued.ID + "@" + cmp.Or(c.Domain, senderDomain(m.cfg.Mail.From)))
	l.SetDateWithValue(store.Time(c.At).Std())
	return l, cmp.Or(l.SetBodyTextTemplate(textPart, page), l.AddAlternativeHTMLTemplate(htmlPart, page))
}
