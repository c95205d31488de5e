package config

import (
	"cmp"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Provider is an outside service that people can sign in through. Its JSON is public.
type Provider struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// GitHub is set for GitHub's OAuth; any other provider speaks OpenID Connect.
	GitHub bool `json:"-"`
	// Issuer is spelled exactly as the provider spells it. For GitHub it is the site's origin.
	Issuer       string `json:"-"`
	ClientID     string `json:"-"`
	ClientSecret string `json:"-"`
}

// CallbackPath is the page that the provider sends people back to. Each provider has its own, so
// that one's answer cannot pass for another's.
func (p Provider) CallbackPath() string { return "/providers/" + p.ID + "/callback" }

// GitHubOrigin is the issuer of GitHub itself, as against a GitHub Enterprise Server.
const GitHubOrigin = "https://github.com"

var (
	knownProviders = map[string]Provider{
		"google": {Name: "Google", Issuer: "https://accounts.google.com"},
		"entra":  {Name: "Microsoft"},
		"github": {Name: "GitHub", Issuer: GitHubOrigin, GitHub: true},
	}
	providerID = regexp.MustCompile(`^[a-z][a-z0-9_]{0,31}$`)
	// Entra's discovery names a tenant by its id, whichever name it was asked for.
	entraIssuer = regexp.MustCompile(`^https://login\.microsoftonline\.com/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/v2\.0$`)
)

// ProviderFor returns the provider that has this issuer, if one is configured.
func (c *Config) ProviderFor(issuer string) (Provider, bool) {
	i := slices.IndexFunc(c.Providers, func(p Provider) bool { return p.Issuer == issuer })
	if i < 0 {
		return Provider{}, false
	}
	return c.Providers[i], true
}

// MayCall reports whether secrets may be sent to an address: over HTTPS, to this machine, or in development.
func (c *Config) MayCall(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "https" || u.Scheme == "http" && (!c.Production || ip.IsLoopback() || u.Hostname() == "localhost")
}

func (r *reader) providers(c *Config) {
	c.Providers = []Provider{}
	for _, id := range r.list(setting.Providers) {
		id = strings.ToLower(id)
		if !providerID.MatchString(id) || slices.ContainsFunc(c.Providers, func(p Provider) bool { return p.ID == id }) {
			r.fail(setting.Providers.Name, "must list different names of letters, digits and _, such as google,github")
			return
		}
		c.Providers = append(c.Providers, r.provider(c, id))
	}
}

func (r *reader) provider(c *Config, id string) Provider {
	known, protocol := knownProviders[id], setting.ProviderType.For(id)
	if known.GitHub {
		// Messages list the default first.
		protocol.Value.Options = slices.Clone(protocol.Value.Options)
		slices.Reverse(protocol.Value.Options)
		protocol.Value.Default = protocol.Value.Options[0]
	}
	clientID, clientSecret, issuerSetting := setting.ProviderClientID.For(id), setting.ProviderClientSecret.For(id), setting.ProviderIssuer.For(id)
	p := Provider{
		ID:       id,
		Name:     cmp.Or(r.written(setting.ProviderName.For(id)), known.Name, id),
		GitHub:   r.choice(protocol) == "github",
		Issuer:   cmp.Or(r.written(issuerSetting), known.Issuer),
		ClientID: r.text(clientID),
	}
	_, secret := r.secretText(clientSecret, "")
	if p.ClientSecret = strings.TrimSpace(secret); p.ClientSecret == "" {
		r.fail(clientSecret.Name, "is required for a provider in %s", setting.Providers)
	}
	if p.ClientID == "" {
		r.fail(clientID.Name, "is required for a provider in %s", setting.Providers)
	}
	issuer, ok := parseWebURL(p.Issuer)
	if ok && p.GitHub {
		p.Issuer = originOf(issuer)
	}
	switch other, taken := c.ProviderFor(p.Issuer); {
	case !ok || strings.Contains(p.Issuer, "/.well-known/"):
		r.fail(issuerSetting.Name, "must be the provider's issuer, such as https://id.example.com, without /.well-known/openid-configuration")
	case !c.MayCall(p.Issuer):
		r.fail(issuerSetting.Name, "must use https in production, unless it is on this machine")
	case issuer.Hostname() == "login.microsoftonline.com" && !entraIssuer.MatchString(p.Issuer):
		r.fail(issuerSetting.Name, "must name one tenant by its id, in lower case: https://login.microsoftonline.com/TENANT_ID/v2.0")
	case taken:
		r.fail(issuerSetting.Name, "is already the issuer of the provider %s", other.ID)
	}
	return p
}
