package mail

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/wneessen/go-mail/smtp"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/keyturn/keyturn/internal/platform/config"
)

const xoauth2 = "XOAUTH2"

func (r *relay) connectWithToken(ctx context.Context, patience time.Duration) (*connection, error) {
	mailbox := r.Username
	if mailbox == "" {
		sender, err := wireAddress(r.From)
		if err != nil {
			return nil, fmt.Errorf("correct MAIL_FROM: %w", err)
		}
		mailbox = sender.Address
	}
	token, err := r.tokens.get(ctx)
	if err != nil {
		return nil, err
	}
	c, err := r.dial(ctx, patience)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(c.mechanisms(), xoauth2) {
		c.leave()
		return nil, errors.New("the relay does not offer XOAUTH2; check the host in SMTP_URL, or remove the SMTP_OAUTH_ settings")
	}
	if err := c.signIn(xoauth2, &shortLines{Auth: smtp.XOAuth2Auth(mailbox, token)}); err != nil {
		// A permission that is granted now shows only in a new token.
		r.tokens.forget()
		return nil, fmt.Errorf("the relay refused the token (%w); check SMTP_OAUTH_SCOPE, and that the application may send as the user in SMTP_URL, or else as MAIL_FROM", err)
	}
	return c, nil
}

// shortLines holds back a first response that is too long for the AUTH command until the relay
// asks for it (RFC 4954 4). Microsoft's tokens are.
type shortLines struct {
	smtp.Auth
	held []byte
}

func (s *shortLines) Start(server *smtp.ServerInfo) (string, []byte, error) {
	const longestCommand = 512
	name, response, err := s.Auth.Start(server)
	if len("AUTH "+name+" \r\n")+base64.StdEncoding.EncodedLen(len(response)) > longestCommand {
		s.held, response = response, nil
	}
	return name, response, err
}

func (s *shortLines) Next(challenge []byte, more bool) ([]byte, error) {
	if held := s.held; more && held != nil {
		s.held = nil
		return held, nil
	}
	return s.Auth.Next(challenge, more)
}

// tokenCache gets access tokens by the client credentials grant, and keeps each while it lasts.
type tokenCache struct {
	app   clientcredentials.Config
	mu    sync.Mutex
	token *oauth2.Token
}

func newTokenCache(settings config.MailOAuth) *tokenCache {
	return &tokenCache{app: clientcredentials.Config{
		ClientID: settings.ClientID, ClientSecret: settings.ClientSecret, TokenURL: settings.TokenURL,
		Scopes: strings.Fields(settings.Scope), AuthStyle: oauth2.AuthStyleInParams,
	}}
}

var (
	// tokenClient follows no redirect, which could take the client secret to another host.
	tokenClient = &http.Client{Timeout: 15 * time.Second, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	entraCode   = regexp.MustCompile(`AADSTS\d+`)
)

func (t *tokenCache) get(ctx context.Context) (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.token.Valid() {
		return t.token.AccessToken, nil
	}
	token, err := t.app.Token(context.WithValue(ctx, oauth2.HTTPClient, tokenClient))
	// The library's error quotes the answer, which may repeat the secret.
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		code := strings.TrimSpace(refusal.ErrorCode + " " + entraCode.FindString(refusal.ErrorDescription))
		return "", fmt.Errorf("SMTP_OAUTH_TOKEN_URL gave no token (status %d, error %.50q); check it, SMTP_OAUTH_CLIENT_ID, SMTP_OAUTH_SCOPE, and SMTP_OAUTH_CLIENT_SECRET, which may have expired",
			refusal.Response.StatusCode, code)
	}
	if err != nil {
		return "", fmt.Errorf("no token could be had: %s; check SMTP_OAUTH_TOKEN_URL", quote(err))
	}
	t.token = token
	return token.AccessToken, nil
}

func (t *tokenCache) forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.token = nil
}
