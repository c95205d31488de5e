package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
)

const passkeyAddedMessage = "Passkey added"

func (s *server) passkeyRoutes() {
	s.route(http.MethodPost, "passkeys/login/options", func(c *call) error {
		return c.passkeyOptions(c.Passkeys.BeginAssertion(c.ctx, passkey.Use{}))
	})
	s.route(http.MethodPost, "passkeys/login", loginByPasskey)
	s.route(http.MethodPost, "passkeys/verify/options", beginPasskeyStep)
	s.route(http.MethodPost, "passkeys/verify", passPasskeyStep)
	s.route(http.MethodPost, "passkeys/register/options", orTempToken(func(c *call) error { return beginPasskey(c, c.Gate.SignedIn(c.by)) }, beginRequiredPasskey))
	s.route(http.MethodPost, "passkeys/register", orTempToken(addPasskey, addRequiredPasskey))
	s.route(http.MethodGet, "passkeys", signedIn(listPasskeys))
	s.route(http.MethodPatch, "passkeys/:id", signedIn(renamePasskey))
	s.route(http.MethodDelete, "passkeys/:id", signedIn(removePasskey))
}

func (c *call) passkeyOptions(options passkey.Options, err error) error {
	return c.ok(fields{"ceremony": options.Ceremony, "publicKey": options.PublicKey}, err)
}

func (b *body) passkeyAnswer() passkey.Answer {
	return passkey.Answer{Ceremony: b.text("ceremony"), Credential: b.values["credential"]}
}

func loginByPasskey(c *call) error {
	answer, remember := c.body.passkeyAnswer(), c.body.flag("remember", true)
	if c.body.err != nil {
		return c.body.err
	}
	outcome, err := c.Passkeys.Login(c.ctx, c.by.Origin, answer, remember)
	return c.signedIn(fields{"message": loginMessage}, outcome, err)
}

func beginPasskeyStep(c *call) error {
	tempToken := c.body.text("temp_token")
	if c.body.err != nil {
		return c.body.err
	}
	return c.passkeyOptions(c.Passkeys.BeginVerify(c.ctx, tempToken))
}

func passPasskeyStep(c *call) error {
	b := &c.body
	tempToken, answer, trustDevice := b.text("temp_token"), b.passkeyAnswer(), b.flag("trust_device", false)
	if b.err != nil {
		return b.err
	}
	outcome, err := c.Passkeys.Verify(c.ctx, c.by.Origin, tempToken, answer, trustDevice)
	return c.signedIn(fields{"message": "MFA verified successfully"}, outcome, err)
}

func beginPasskey(c *call, who signin.Enrollee) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	return c.passkeyOptions(c.Passkeys.BeginRegistration(c.ctx, who, password))
}

func beginRequiredPasskey(c *call, tempToken string) error {
	who, err := c.Gate.Enrollee(c.ctx, c.by.Origin, tempToken)
	if err != nil {
		return err
	}
	return beginPasskey(c, who)
}

func addedPasskey(added passkey.Added) fields {
	answer := fields{"message": passkeyAddedMessage, "passkey": added.Passkey}
	if added.BackupCodes != nil {
		answer["backup_codes"], answer["backupCodes"] = added.BackupCodes, added.BackupCodes
	}
	return answer
}

func addPasskey(c *call) error {
	answer, name := c.body.passkeyAnswer(), c.body.text("name")
	if c.body.err != nil {
		return c.body.err
	}
	added, err := c.Passkeys.Register(c.ctx, c.Gate.SignedIn(c.by), answer, name)
	return c.ok(addedPasskey(added), err)
}

func addRequiredPasskey(c *call, tempToken string) error {
	answer, name := c.body.passkeyAnswer(), c.body.text("name")
	if c.body.err != nil {
		return c.body.err
	}
	outcome, added, err := c.Passkeys.Enrol(c.ctx, c.by.Origin, tempToken, answer, name)
	return c.signedIn(addedPasskey(added), outcome, err)
}

func listPasskeys(c *call) error {
	return list(c, "passkeys", c.query(), func(window store.Window) (store.Page[factordb.Passkey], error) {
		return c.Passkeys.List(c.ctx, c.by, window)
	})
}

func renamePasskey(c *call) error {
	name := c.body.text("name")
	if c.body.err != nil {
		return c.body.err
	}
	renamed, err := c.Passkeys.Rename(c.by, int64(c.id()), name)
	return c.ok(fields{"passkey": renamed}, err)
}

func removePasskey(c *call) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	return c.done("Passkey removed", c.Passkeys.Remove(c.ctx, c.by, int64(c.id()), password))
}
