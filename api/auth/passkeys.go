package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
)

const passkeyAddedMessage = "Passkey added"

// PasskeyRoutes holds the routes of passkeys.
type PasskeyRoutes struct {
	Gate     *signin.Gate
	Passkeys *passkey.Service
}

// AddTo adds the routes.
func (h PasskeyRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "passkeys/login/options", func(c *call.Call) error {
		return c.OK(ceremonyOf(h.Passkeys.BeginAssertion(c.Ctx, passkey.Use{})))
	})
	r.JSON(http.MethodPost, "passkeys/login", h.loginByPasskey)
	r.JSON(http.MethodPost, "passkeys/verify/options", h.beginPasskeyStep)
	r.JSON(http.MethodPost, "passkeys/verify", h.passPasskeyStep)
	r.JSON(http.MethodPost, "passkeys/register/options", call.OrTempToken(func(c *call.Call) error { return h.beginPasskey(c, h.Gate.SignedIn(c.By)) }, h.beginRequiredPasskey))
	r.JSON(http.MethodPost, "passkeys/register", call.OrTempToken(h.addPasskey, h.addRequiredPasskey))
	r.JSON(http.MethodPost, "passkeys/prove", call.SignedIn(h.provePasskey))
	r.JSON(http.MethodGet, "passkeys", call.SignedIn(h.listPasskeys))
	r.JSON(http.MethodPatch, "passkeys/:id", call.SignedIn(h.renamePasskey))
	r.JSON(http.MethodDelete, "passkeys/:id", call.SignedIn(h.removePasskey))
}

func ceremonyOf(options passkey.Options, err error) (call.Fields, error) {
	return call.Fields{"ceremony": options.Ceremony, "publicKey": options.PublicKey}, err
}

func readPasskeyAnswer(b *call.Body) passkey.Answer {
	return passkey.Answer{Ceremony: b.Text("ceremony"), Credential: b.Raw("credential")}
}

func (h PasskeyRoutes) loginByPasskey(c *call.Call) error {
	answer, remember, firmCode := readPasskeyAnswer(&c.Body), c.Body.Flag("remember", true), c.Body.LabelText("firm_code")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	outcome, err := h.Passkeys.Login(c.Ctx, c.By.Origin, answer, remember, firmCode)
	return answerSignIn(c, call.Fields{"message": loginMessage}, outcome, err)
}

func (h PasskeyRoutes) beginPasskeyStep(c *call.Call) error {
	tempToken := c.Body.Text("temp_token")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.OK(ceremonyOf(h.Passkeys.BeginVerify(c.Ctx, tempToken)))
}

func (h PasskeyRoutes) passPasskeyStep(c *call.Call) error {
	b := &c.Body
	tempToken, answer, trustDevice := b.Text("temp_token"), readPasskeyAnswer(b), b.Flag("trust_device", false)
	if b.Err != nil {
		return b.Err
	}
	outcome, err := h.Passkeys.Verify(c.Ctx, c.By.Origin, tempToken, answer, trustDevice)
	return answerSignIn(c, call.Fields{"message": "MFA verified successfully"}, outcome, err)
}

func (h PasskeyRoutes) beginPasskey(c *call.Call, who signin.Enrollee) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.OK(ceremonyOf(h.Passkeys.BeginRegistration(c.Ctx, who, password)))
}

func (h PasskeyRoutes) beginRequiredPasskey(c *call.Call, tempToken string) error {
	who, err := h.Gate.Enrollee(c.Ctx, c.By.Origin, tempToken)
	if err != nil {
		return err
	}
	return h.beginPasskey(c, who)
}

func addedPasskey(added passkey.Added) call.Fields {
	answer := call.Fields{"message": passkeyAddedMessage, "passkey": added.Passkey}
	if added.BackupCodes != nil {
		answer["backup_codes"], answer["backupCodes"] = added.BackupCodes, added.BackupCodes
	}
	return answer
}

func (h PasskeyRoutes) addPasskey(c *call.Call) error {
	answer, name := readPasskeyAnswer(&c.Body), c.Body.Text("name")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	added, err := h.Passkeys.Register(c.Ctx, h.Gate.SignedIn(c.By), answer, name)
	return c.OK(addedPasskey(added), err)
}

func (h PasskeyRoutes) addRequiredPasskey(c *call.Call, tempToken string) error {
	answer, name := readPasskeyAnswer(&c.Body), c.Body.Text("name")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	outcome, added, err := h.Passkeys.Enrol(c.Ctx, c.By.Origin, tempToken, answer, name)
	return answerSignIn(c, addedPasskey(added), outcome, err)
}

func (h PasskeyRoutes) provePasskey(c *call.Call) error {
	answer := readPasskeyAnswer(&c.Body)
	if c.Body.Err != nil {
		return c.Body.Err
	}
	proved, err := h.Passkeys.Prove(c.Ctx, c.By, answer)
	return c.OK(call.Fields{"passkey": proved}, err)
}

func (h PasskeyRoutes) listPasskeys(c *call.Call) error {
	return call.List(c, "passkeys", c.Query(), func(window store.Window) (store.Page[factordb.Passkey], error) {
		return h.Passkeys.List(c.Ctx, c.By, window)
	})
}

func (h PasskeyRoutes) renamePasskey(c *call.Call) error {
	name := c.Body.Text("name")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	renamed, err := h.Passkeys.Rename(c.By, int64(c.ID()), name)
	return c.OK(call.Fields{"passkey": renamed}, err)
}

func (h PasskeyRoutes) removePasskey(c *call.Call) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.Done("Passkey removed", h.Passkeys.Remove(c.Ctx, c.By, int64(c.ID()), password))
}
