package oidc

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/platform/config"
)

const diagnoseLimit = 20 * time.Second

// Diagnose tries a provider as far as is possible without a person: its discovery document, its keys,
// and the client's credentials, by redeeming a code that does not exist. Its error says what to change.
func Diagnose(ctx context.Context, cfg *config.Config, p config.Provider) (summary string, err error) {
	ctx, cancel := context.WithTimeout(ctx, diagnoseLimit)
	defer cancel()
	prefix := "PROVIDER_" + strings.ToUpper(p.ID) + "_"
	tokens, err := newProvider(cfg, p).probe(ctx)
	if mismatch, ok := errors.AsType[*oidc.IssuerMismatchError](err); ok {
		return "", fmt.Errorf("the provider calls itself %.200q: set %sISSUER to exactly that", mismatch.Discovered, prefix)
	}
	if err == nil {
		_, err = tokens.exchange(ctx, "keyturn-doctor", secrets{Verifier: oauth2.GenerateVerifier()})
	}
	refusal, refused := errors.AsType[tokenRefusal](err)
	switch {
	case err != nil && !refused:
		return "", fmt.Errorf("%.300s; check %sISSUER, and that this machine can reach the provider", strings.Join(strings.Fields(err.Error()), " "), prefix)
	case refusal.ofClient():
		return "", fmt.Errorf("%w; check %sCLIENT_ID and %[2]sCLIENT_SECRET, which may have expired", refusal, prefix)
	case refusal.code == "redirect_uri_mismatch":
		return "", fmt.Errorf("%w; register the redirect URI %s at the provider, or correct PUBLIC_URL", refusal, tokens.app.RedirectURL)
	}
	// Some providers judge the code first, so this is no proof of the secret.
	return fmt.Sprintf("%s answers and did not refuse the client; its redirect URI must be %s", p.Issuer, tokens.app.RedirectURL), nil
}
