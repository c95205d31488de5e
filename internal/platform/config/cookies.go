package config

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Cookies describes the session cookies.
type Cookies struct {
	AccessName  string
	RefreshName string
	ExpiryName  string
	// DeviceName and ProviderName follow ExpiryName. ProviderName gets the prefix __Host- where cookies are Secure.
	DeviceName, ProviderName string
	Domain                   string
	SameSite                 http.SameSite
	// Secure is "auto", "true" or "false".
	Secure string
}

// The names of the cookies that a second instance on one host must not share.
const (
	DefaultExpiryCookie = setting.DefaultExpiryCookie
	DefaultDeviceCookie = "trustedDevice"
	providerCookie      = "providerAttempt"
)

var sameSiteModes = map[string]http.SameSite{"strict": http.SameSiteStrictMode, "lax": http.SameSiteLaxMode, "none": http.SameSiteNoneMode}

func (r *reader) cookies() Cookies {
	c := Cookies{
		Domain:   r.text(setting.CookieDomain),
		SameSite: sameSiteModes[r.choice(setting.CookieSameSite)],
		Secure:   "auto",
	}
	// Not read as a choice, since yes, on and 1 count as true.
	if text := r.text(setting.CookieSecure); !strings.EqualFold(text, "auto") {
		c.Secure = strconv.FormatBool(r.asBoolean(setting.CookieSecure.Name, text, true))
	}
	if (&http.Cookie{Name: "name", Domain: c.Domain}).Valid() != nil {
		r.fail(setting.CookieDomain.Name, "must be a domain name, such as example.com")
	}
	needSecure := func(name string) {
		if c.Secure == "false" {
			r.fail(name, "needs Secure cookies, or browsers discard them; remove %s=false", setting.CookieSecure)
		}
		c.Secure = "true"
	}
	if c.SameSite == http.SameSiteNoneMode {
		needSecure(setting.CookieSameSite.Name)
	}
	taken := []string{DefaultDeviceCookie, providerCookie, "__Host-" + providerCookie}
	cookieName := func(s setting.Setting[setting.Text]) string {
		name := r.text(s)
		if (&http.Cookie{Name: name}).Valid() != nil || slices.Contains(taken, name) {
			r.fail(s.Name, "must be a valid cookie name that no other Keyturn cookie has")
		}
		if strings.HasPrefix(name, "__Host-") && c.Domain != "" {
			r.fail(s.Name, "cannot start with __Host- while %s is set", setting.CookieDomain)
		}
		if strings.HasPrefix(name, "__Host-") || strings.HasPrefix(name, "__Secure-") {
			needSecure(s.Name)
		}
		taken = append(taken, name)
		return name
	}
	c.ExpiryName, c.DeviceName, c.ProviderName = cookieName(setting.ExpiryCookieName), DefaultDeviceCookie, providerCookie
	if c.ExpiryName != DefaultExpiryCookie {
		c.DeviceName, c.ProviderName = c.DeviceName+"_"+c.ExpiryName, c.ProviderName+"_"+c.ExpiryName
	}
	taken = append(taken, DefaultExpiryCookie, c.DeviceName)
	c.AccessName = cookieName(setting.AccessCookieName)
	c.RefreshName = cookieName(setting.RefreshCookieName)
	return c
}
