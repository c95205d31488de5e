package config

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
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
	DefaultExpiryCookie = "tokenExpiry"
	DefaultDeviceCookie = "trustedDevice"
	providerCookie      = "providerAttempt"
)

var sameSiteModes = map[string]http.SameSite{"strict": http.SameSiteStrictMode, "lax": http.SameSiteLaxMode, "none": http.SameSiteNoneMode}

func (r *reader) cookies() Cookies {
	c := Cookies{
		Domain:   r.text("COOKIE_DOMAIN", ""),
		SameSite: sameSiteModes[r.choice("COOKIE_SAMESITE", "strict", "lax", "none")],
		Secure:   "auto",
	}
	if !strings.EqualFold(r.text("COOKIE_SECURE", "auto"), "auto") {
		c.Secure = strconv.FormatBool(r.boolean("COOKIE_SECURE", true))
	}
	if (&http.Cookie{Name: "name", Domain: c.Domain}).Valid() != nil {
		r.fail("COOKIE_DOMAIN", "must be a domain name, such as example.com")
	}
	needSecure := func(name string) {
		if c.Secure == "false" {
			r.fail(name, "needs Secure cookies, or browsers discard them; remove COOKIE_SECURE=false")
		}
		c.Secure = "true"
	}
	if c.SameSite == http.SameSiteNoneMode {
		needSecure("COOKIE_SAMESITE")
	}
	taken := []string{DefaultDeviceCookie, providerCookie, "__Host-" + providerCookie}
	cookieName := func(setting, fallback string) string {
		name := r.text(setting, fallback)
		if (&http.Cookie{Name: name}).Valid() != nil || slices.Contains(taken, name) {
			r.fail(setting, "must be a valid cookie name that no other Keyturn cookie has")
		}
		if strings.HasPrefix(name, "__Host-") && c.Domain != "" {
			r.fail(setting, "cannot start with __Host- while COOKIE_DOMAIN is set")
		}
		if strings.HasPrefix(name, "__Host-") || strings.HasPrefix(name, "__Secure-") {
			needSecure(setting)
		}
		taken = append(taken, name)
		return name
	}
	c.ExpiryName, c.DeviceName, c.ProviderName = cookieName("EXPIRY_COOKIE_NAME", DefaultExpiryCookie), DefaultDeviceCookie, providerCookie
	if c.ExpiryName != DefaultExpiryCookie {
		c.DeviceName, c.ProviderName = c.DeviceName+"_"+c.ExpiryName, c.ProviderName+"_"+c.ExpiryName
	}
	taken = append(taken, DefaultExpiryCookie, c.DeviceName)
	c.AccessName = cookieName("ACCESS_COOKIE_NAME", "accessToken")
	c.RefreshName = cookieName("REFRESH_COOKIE_NAME", "refreshToken")
	return c
}
