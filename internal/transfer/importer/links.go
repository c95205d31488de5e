package importer

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// knownIssuers give a person the same subject whichever application asks, so their links can wait until the provider is set up.
var knownIssuers = map[string]string{"google": "https://accounts.google.com", "github": config.GitHubOrigin}

// issuerOf takes a provider of the same name here for the same provider. It returns "" for one that is unknown.
func (r *run) issuerOf(link source.Link) string {
	name := strings.ReplaceAll(link.Provider, "-", "_")
	if at := slices.IndexFunc(r.cfg.Providers, func(p config.Provider) bool { return p.ID == name }); at >= 0 {
		r.note("links to %s are taken to be accounts at %s, the provider of that name here", name, r.cfg.Providers[at].Issuer)
		return r.cfg.Providers[at].Issuer
	}
	return cmp.Or(link.Issuer, knownIssuers[name])
}

func (r *run) isUsable(link identitydb.Identity) bool {
	_, configured := r.cfg.ProviderFor(link.Issuer)
	return configured
}

// takeLinks keeps those of a row's linked accounts that are nobody else's.
func (r *run) takeLinks(db store.Reader, c *candidate) error {
	for _, given := range c.row.Links {
		link := identitydb.Identity{Issuer: r.issuerOf(given), Subject: given.Subject, Label: normalize.Printable(given.Label, normalize.MaxLength)}
		name := normalize.Printable(cmp.Or(given.Provider, given.Issuer), 80)
		_, badIssuer := normalize.Required("issuer", link.Issuer)
		_, badSubject := normalize.Required("subject", link.Subject)
		switch {
		case link.Issuer == "":
			c.warn("the link to %q was left out; to keep such links, add a provider of that name to PROVIDERS before the import", name)
			continue
		case badIssuer != nil || badSubject != nil:
			c.warn("the link to %q was left out, since its %v", name, cmp.Or(badIssuer, badSubject))
			continue
		case slices.ContainsFunc(c.links, func(other identitydb.Identity) bool { return other.Issuer == link.Issuer }):
			c.warn("a second link to %q was left out", name)
			continue
		}
		_, err := identitydb.BySubject(db, link.Issuer, link.Subject)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if err == nil || r.claims.links.Claim(link.Issuer+"\n"+link.Subject, c.Row) != 0 {
			c.warn("the link to %q was left out, since that account is linked to somebody else", name)
			continue
		}
		if c.links = append(c.links, link); !r.isUsable(link) {
			r.note("links to %s are kept, and sign in once PROVIDERS has it", name)
		}
	}
	return nil
}

func (r *run) storeLinks(tx *store.Tx, c *candidate) error {
	for _, link := range c.links {
		link.UserID, link.CreatedAt = c.user.ID, tx.Now
		if err := identitydb.Create(tx, &link); err != nil {
			return err
		}
		provider, _ := r.cfg.ProviderFor(link.Issuer)
		details := audit.Details{"provider": provider.ID, "issuer": link.Issuer, "subject": link.Subject, "source": r.survey.Format}
		if err := r.audit.Record(tx, audit.Event{Action: audit.ProviderLink, By: r.by, User: c.user, Details: details}); err != nil {
			return err
		}
	}
	return nil
}
