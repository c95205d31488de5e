package verify

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
)

const (
	minSecretBytes = 32
	sharedSecret   = "HS256"
)

var publicKeyAlgorithms = []string{"ES256", "RS256"}

// Config says which Keyturn to trust. It needs Secrets, or URL and APIKey;
// with none of the three, URL and Secrets are KEYTURN_URL and ACCESS_TOKEN_SECRET
// from the environment. The other defaults match Keyturn's.
type Config struct {
	// Secrets holds ACCESS_TOKEN_SECRET and, during a rotation, the value
	// before or after it, in any order. Empty strings are skipped.
	Secrets []string

	// URL is where this service reaches Keyturn, without /api/auth.
	// When it is empty the Verifier works offline.
	URL string

	// APIKey identifies this service to Keyturn in place of a secret. It needs
	// the scope revocations:read, and tokens:introspect if the service itself
	// accepts API keys.
	APIKey string

	// Algorithms lists the accepted values of JWT_ALGORITHM. The default is
	// HS256 when there are Secrets, and otherwise ES256 and RS256.
	Algorithms []string

	// Issuer is JWT_ISSUER. The default is "keyturn".
	Issuer string

	// Audience is JWT_AUDIENCE. When it is empty, a token must name none.
	Audience string

	// AccessCookie and RefreshCookie are ACCESS_COOKIE_NAME and
	// REFRESH_COOKIE_NAME. The defaults are "accessToken" and "refreshToken".
	AccessCookie, RefreshCookie string

	// TrustedOrigins lists the other origins, such as "https://app.example.com",
	// whose pages may send this service writes that are signed in by cookie.
	TrustedOrigins []string

	// SignInURL is where a browser that asks for a page is sent to sign in,
	// such as "https://auth.example.com/login". When it is empty, the browser
	// gets a page that says it is not signed in.
	SignInURL string

	// IgnoreFirmHeader is for a service that has its own use for X-Firm-Id.
	// Otherwise a request that names another firm there than its caller's
	// gets 409 firm_changed.
	IgnoreFirmHeader bool

	// RefuseWhenStale refuses every access token with [ErrUnavailable] for as
	// long as [Verifier.Stale] is true.
	RefuseWhenStale bool

	// HTTPClient makes the calls to Keyturn, for example with a private
	// certificate authority. Its cookie jar and redirect policy are not used.
	// A Timeout under five seconds would cut the feed's long poll short.
	HTTPClient *http.Client

	// Logger is told when Keyturn is lost and found. The default is [slog.Default].
	Logger *slog.Logger
}

func (c Config) withDefaults() Config {
	if c.Secrets == nil && c.URL == "" && c.APIKey == "" && os.Getenv("KEYTURN_URL") != "" {
		c.URL, c.APIKey = os.Getenv("KEYTURN_URL"), os.Getenv("KEYTURN_API_KEY")
		c.Secrets = append([]string{os.Getenv("ACCESS_TOKEN_SECRET")}, strings.Split(os.Getenv("ACCESS_TOKEN_SECRET_PREVIOUS"), ",")...)
		for i := range c.Secrets {
			c.Secrets[i] = strings.TrimSpace(c.Secrets[i])
		}
	}
	c.Secrets = slices.DeleteFunc(slices.Clone(c.Secrets), func(s string) bool { return s == "" })
	c.Algorithms = slices.Clone(c.Algorithms)
	if len(c.Algorithms) == 0 {
		c.Algorithms = publicKeyAlgorithms
		if len(c.Secrets) > 0 {
			c.Algorithms = []string{sharedSecret}
		}
	}
	c.URL = strings.TrimRight(c.URL, "/")
	c.Issuer = cmp.Or(c.Issuer, "keyturn")
	c.AccessCookie = cmp.Or(c.AccessCookie, "accessToken")
	c.RefreshCookie = cmp.Or(c.RefreshCookie, "refreshToken")
	c.Logger = cmp.Or(c.Logger, slog.Default())
	return c
}

// check never quotes a value that could be a secret put in the wrong field.
func (c Config) check() error {
	switch {
	case len(c.Secrets) == 0 && (c.URL == "" || c.APIKey == ""):
		return errors.New("set Config.Secrets, or Config.URL and Config.APIKey")
	case slices.ContainsFunc(c.Secrets, func(s string) bool { return len(s) < minSecretBytes }):
		return fmt.Errorf("each of Config.Secrets must be at least %d bytes long", minSecretBytes)
	case c.URL != "" && !isBaseURL(c.URL):
		return errors.New("Config.URL must look like https://auth.example.com, with no user name or query")
	case c.SignInURL != "" && !isBaseURL(c.SignInURL) && (c.SignInURL[0] != '/' || strings.ContainsAny(c.SignInURL, "?#")):
		return errors.New("Config.SignInURL must be a URL or a path, with no query")
	case c.APIKey != "" && !isAPIKey(c.APIKey):
		return errors.New("Config.APIKey must begin with " + apiKeyPrefix)
	case c.URL == "" && (c.APIKey != "" || c.RefuseWhenStale):
		return errors.New("Config.APIKey and Config.RefuseWhenStale need Config.URL")
	}
	for _, name := range []string{c.AccessCookie, c.RefreshCookie} {
		if (&http.Cookie{Name: name}).Valid() != nil {
			return fmt.Errorf("%q cannot be the name of a cookie", name)
		}
	}
	return c.checkAlgorithms()
}

func (c Config) checkAlgorithms() error {
	for _, algorithm := range c.Algorithms {
		switch {
		case algorithm == sharedSecret:
			if len(c.Secrets) == 0 {
				return errors.New("HS256 needs Config.Secrets")
			}
		case !slices.Contains(publicKeyAlgorithms, algorithm):
			return fmt.Errorf("Config.Algorithms holds %q; use HS256, ES256 or RS256", algorithm)
		case c.URL == "":
			return fmt.Errorf("%s needs Config.URL, to fetch the public keys", algorithm)
		}
	}
	return nil
}

func (c Config) usesPublicKeys() bool {
	return slices.ContainsFunc(c.Algorithms, func(a string) bool { return a != sharedSecret })
}

func isBaseURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") &&
		u.Host != "" && u.User == nil && !strings.ContainsAny(text, "?#")
}
