package config

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Load reads the environment, then envFile, or .env in the working directory when envFile is empty.
// Unlike From, it knows where each value was written, and so finds more to warn of.
func Load(envFile string) (*Config, error) {
	s, err := readSources(envFile)
	if err != nil {
		return nil, err
	}
	r := newReader(s.environment, s.file)
	c := r.config()
	if envFile != "" && envFile != os.DevNull && s.blank {
		r.warn(envFile, "is empty, as when the command that writes it fails; it sets no %s, nor anything else", setting.DatabaseURL)
	}
	r.reviewNames(s, c.Providers)
	r.reviewLines(s)
	r.reviewValues(s)
	r.reviewOverruled(s)
	if err := errors.Join(r.errs...); err != nil {
		// A misspelt or mangled setting is often the cause.
		for _, warning := range r.warnings {
			err = fmt.Errorf("%w\nwarning: %s", err, warning)
		}
		return nil, err
	}
	r.reviewEffects(c)
	c.loadWarnings = r.warnings
	return c, nil
}

// From builds the settings from layers of names and values, the first layer winning.
// The error lists every bad setting.
func From(layers ...map[string]string) (*Config, error) {
	r := newReader(layers...)
	c := r.config()
	if err := errors.Join(r.errs...); err != nil {
		return nil, err
	}
	return c, nil
}

func (r *reader) config() *Config {
	c := &Config{
		Production:      r.production(),
		Secrets:         r.secrets(),
		Tokens:          r.tokens(),
		Cookies:         r.cookies(),
		Limits:          r.limits(),
		Passwords:       r.passwords(),
		Mail:            r.mail(),
		Brand:           r.brand(),
		CORSOrigins:     r.origins(setting.CORSOrigins),
		RedirectOrigins: r.origins(setting.RedirectOrigins),
		TrustedProxies:  r.networks(setting.TrustedProxies),
		MFARequired:     r.choice(setting.MFARequired),
		MFAIssuer:       r.text(setting.MFAIssuer),
		Impersonation:   r.choice(setting.Impersonation),
		AuditRetention:  r.durationInUnits(setting.AuditRetentionDays),
		AuditStdout:     r.boolean(setting.AuditStdout),
	}
	r.listening(c)
	r.storage(c)
	r.providers(c)
	c.Passkeys = r.passkeys(c)
	r.application(c)
	r.signup(c)
	c.InForce = r.inForce(c.Providers)
	c.Passwords.OwnNames = []string{c.Brand.Name, c.MFAIssuer}
	var err error
	if c.Roles, err = role.Parse(r.text(setting.Roles)); err != nil {
		r.fail(setting.Roles.Name, "is not valid: %v", err)
	}
	// Not read as a choice, since slog also takes levels such as info+2.
	if c.LogLevel.UnmarshalText([]byte(r.text(setting.LogLevel))) != nil {
		r.failChoice(setting.LogLevel.Name, setting.LogLevel.Value)
	}
	return c
}

func (r *reader) production() bool {
	return r.written(setting.AppEnv) != "" && isProduction(r.choice(setting.AppEnv))
}

func isProduction(mode string) bool {
	mode = strings.ToLower(strings.TrimSpace(mode))
	return mode == "production" || mode == "staging"
}
