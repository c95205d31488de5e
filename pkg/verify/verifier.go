package verify

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/sync/singleflight"
)

const (
	defaultStartTimeout = 30 * time.Second
	maxTokenBytes       = 16 << 10
)

// A Verifier checks tokens and guards routes. Make one with [New] and share
// it: it is safe for concurrent use.
type Verifier struct {
	config    Config
	parser    *jwt.Parser
	secrets   secrets
	crossSite *http.CrossOriginProtection

	// These four are nil offline, and publicKeys also under HS256 alone.
	keyturn    *client
	feed       *feed
	apiKeys    *apiKeys
	publicKeys *keySet

	refreshes   singleflight.Group
	requestKeys requestKeys
	renewals    renewals
	stop        context.CancelFunc
	background  sync.WaitGroup
}

// New returns a Verifier that is ready to serve. With [Config.URL] it first
// reads every revocation that still matters. If Keyturn is not up yet it keeps
// trying until ctx ends, or for 30 seconds when ctx has no deadline; if Keyturn
// refuses the secret or key it fails at once.
//
// ctx bounds only this start. The feed is followed until [Verifier.Close].
func New(ctx context.Context, config Config) (*Verifier, error) {
	v, err := configure(config.withDefaults())
	if err != nil {
		return nil, fmt.Errorf("verify: %w", err)
	}
	if v.config.URL == "" {
		return v, nil
	}
	if err := v.connect(ctx); err != nil {
		v.Close()
		return nil, fmt.Errorf("verify: start with Keyturn at %s: %w", v.config.URL, err)
	}
	return v, nil
}

func configure(config Config) (*Verifier, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	crossSite := http.NewCrossOriginProtection()
	for _, origin := range config.TrustedOrigins {
		if strings.Contains(origin, "*") {
			return nil, fmt.Errorf("Config.TrustedOrigins holds %q; list each origin in full", origin)
		}
		if err := crossSite.AddTrustedOrigin(origin); err != nil {
			return nil, fmt.Errorf("Config.TrustedOrigins: %w", err)
		}
	}
	options := []jwt.ParserOption{
		jwt.WithValidMethods(config.Algorithms),
		jwt.WithIssuer(config.Issuer),
		jwt.WithExpirationRequired(),
		jwt.WithStrictDecoding(),
	}
	if config.Audience != "" {
		options = append(options, jwt.WithAudience(config.Audience))
	}
	return &Verifier{
		config:    config,
		parser:    jwt.NewParser(options...),
		secrets:   newSecrets(config.Secrets),
		crossSite: crossSite,
	}, nil
}

func (v *Verifier) connect(ctx context.Context) error {
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, defaultStartTimeout)
		defer cancel()
	}
	var life context.Context
	life, v.stop = context.WithCancel(context.Background())
	v.keyturn = newClient(v.config)
	v.feed = newFeed(v.keyturn, v.config.Logger)
	v.apiKeys = newAPIKeys(v.keyturn, v.config.Logger)

	if v.config.usesPublicKeys() {
		v.publicKeys = newKeySet(v.keyturn, v.config.Logger)
		if err := retry(ctx, v.publicKeys.fetch); err != nil {
			return err
		}
		if v.publicKeys.empty() && len(v.config.Secrets) == 0 {
			return errors.New("it publishes no keys: set its JWT_ALGORITHM to ES256 or RS256, or set Config.Secrets")
		}
		v.background.Go(func() { v.publicKeys.keepCurrent(life) })
	}
	if err := retry(ctx, v.feed.catchUp); err != nil {
		return err
	}
	v.background.Go(func() { v.feed.follow(life) })
	return nil
}

// Close stops following Keyturn. A Verifier with a URL is stale from then on.
func (v *Verifier) Close() {
	if v.keyturn == nil {
		return
	}
	v.stop()
	v.background.Wait()
	v.keyturn.close()
}

// Stale reports whether revocations may be going unseen: the last call to the
// feed failed, or it has been silent for five seconds. It is always false
// offline, where there is no feed to lose.
func (v *Verifier) Stale() bool {
	return v.feed != nil && v.feed.stale()
}

// Verify checks an access token that came by some other way than a request to
// the middleware, such as a message on a socket. It refuses API keys, since it
// knows of no scope. The error wraps [ErrInvalid], [ErrExpired], [ErrRevoked]
// or [ErrUnavailable], and never holds the token.
func (v *Verifier) Verify(ctx context.Context, token string) (*Claims, error) {
	signed, err := v.checkSigned(ctx, token)
	if err != nil {
		return nil, err
	}
	return v.admit(signed, token)
}

// checkSigned judges all that a token says by itself.
func (v *Verifier) checkSigned(ctx context.Context, token string) (*payload, error) {
	// Base64 decoding skips line breaks, which would give a token many spellings.
	if len(token) > maxTokenBytes || strings.Contains(token, "\n") || strings.Contains(token, "\r") {
		return nil, ErrInvalid
	}
	var p payload
	_, err := v.parser.ParseWithClaims(token, &p, func(t *jwt.Token) (any, error) {
		id, _ := t.Header["kid"].(string)
		if t.Method == jwt.SigningMethodHS256 {
			return v.secrets.find(id), nil
		}
		return v.publicKeys.find(ctx, id, t.Method.Alg())
	})
	switch {
	case err != nil:
		return nil, classify(err)
	case p.UserID <= 0 || p.SessionID == "":
		return nil, fmt.Errorf("%w (it names no user or no session)", ErrInvalid)
	case v.config.Audience == "" && len(p.Audience) > 0:
		return nil, fmt.Errorf("%w (it names an audience, and Config.Audience is empty)", ErrInvalid)
	}
	return &p, nil
}

// admit judges a signed token by what the feed has said.
func (v *Verifier) admit(signed *payload, token string) (*Claims, error) {
	if v.feed != nil {
		if err := v.feed.known.Load().judge(signed); err != nil {
			return nil, err
		}
		if v.refusing() {
			return nil, ErrUnavailable
		}
	}
	claims := signed.claims()
	claims.Custom = customClaimsOf(token)
	return claims, nil
}

func (v *Verifier) refusing() bool {
	return v.config.RefuseWhenStale && v.Stale()
}

// classify keeps only the parser's fixed sentences: the rest can quote the token.
func classify(err error) error {
	if errors.Is(err, ErrUnavailable) {
		return ErrUnavailable
	}
	for _, cause := range []error{
		jwt.ErrTokenMalformed, jwt.ErrTokenUnverifiable, jwt.ErrTokenSignatureInvalid,
		jwt.ErrTokenInvalidIssuer, jwt.ErrTokenInvalidAudience, jwt.ErrTokenRequiredClaimMissing,
	} {
		if errors.Is(err, cause) {
			return fmt.Errorf("%w (%s)", ErrInvalid, cause.Error())
		}
	}
	if errors.Is(err, jwt.ErrTokenExpired) {
		return ErrExpired
	}
	return ErrInvalid
}
