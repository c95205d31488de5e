package source

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// Link is an account at a provider that signs the user in.
type Link struct {
	// Provider is its name in lower case. Only Keyturn's own export gives the Issuer instead.
	Provider string `json:"-"`
	Issuer   string `json:"issuer"`
	Subject  string `json:"subject"`
	Label    string `json:"label"`
}

const asLinks = "linked accounts"

var (
	// ownProviders are what systems call their own passwords and codes.
	ownProviders  = strings.Fields("auth0 credential credentials email password phone sms local anonymous identity")
	providerNames = map[string]string{
		"google.com": "google", "google-oauth2": "google", "google_oauth2": "google", "github.com": "github", "apple.com": "apple",
		"facebook.com": "facebook", "twitter.com": "twitter", "microsoft.com": "microsoft",
	}
)

func (r *row) addLink(u *User, provider, subject, label string) {
	provider = strings.ToLower(provider)
	link := Link{Provider: cmp.Or(providerNames[provider], provider), Subject: subject, Label: label}
	same := func(other Link) bool { return other.Provider == link.Provider && other.Subject == subject }
	switch {
	case provider == "" || subject == "" || slices.Contains(ownProviders, provider) || slices.ContainsFunc(u.Links, same):
	case rounded.MatchString(subject):
		r.warn("the link to %.40q was left out, since a spreadsheet has rounded its id", link.Provider)
	case len(u.Links) == 100:
		r.fail("has more than 100 linked accounts")
	default:
		u.Links = append(u.Links, link)
	}
}

// linkColumns reads OmniAuth's provider and uid, and columns such as google_id.
func (r *row) linkColumns(u *User) {
	if subject := r.own("uid", "providerid", "provideruserid"); subject != nil && subject.readAs == "" && r.peek("provider") != "" {
		subject.readAs = asLinks
		r.addLink(u, r.read(asLinks, "provider"), subject.text, "")
	}
	for _, provider := range []string{"google", "github", "apple", "facebook", "twitter"} {
		r.addLink(u, provider, r.read(asLinks, provider+"id"), "")
	}
}

// linkList reads a list of objects, whose members have these names.
func (r *row) linkList(u *User, key, provider, subject, label string) {
	var objects []json.RawMessage
	r.decode(asLinks, key, &objects)
	for _, object := range objects {
		link, _ := record.FromJSON(0, object)
		r.addLink(u, link.Text(provider), link.Text(subject), link.Text(label))
	}
}
