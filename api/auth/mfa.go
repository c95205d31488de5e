package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/signin/totp"
)

const mfaEnabledMessage = "MFA enabled successfully"

// MFARoutes holds the routes of TOTP and backup codes.
type MFARoutes struct {
	Factors *factor.Service
	Gate    *signin.Gate
	TOTP    *totp.Service
}

// AddTo adds the routes.
func (h MFARoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "verify-mfa", h.verifyMFA)
	r.JSON(http.MethodGet, "mfa", call.SignedIn(h.mfaStatus))
	r.JSON(http.MethodPost, "mfa/setup", call.OrTempToken(func(c *call.Call) error { return h.beginTOTP(c, h.Gate.SignedIn(c.By)) }, h.beginRequiredTOTP))
	r.JSON(http.MethodPost, "mfa/verify-setup", call.OrTempToken(h.confirmTOTP, h.confirmRequiredTOTP))
	r.JSON(http.MethodPost, "mfa/disable", call.SignedIn(h.disableTOTP))
	r.JSON(http.MethodPost, "mfa/backup-codes", call.SignedIn(h.renewBackupCodes))
}

func readSecondFactor(b *call.Body) (code string, trustDevice bool, err error) {
	code, trustDevice = b.Code("totp_code", "code"), b.Flag("trust_device", false)
	return code, trustDevice, b.Err
}

func (h MFARoutes) verifyMFA(c *call.Call) error {
	tempToken := c.Body.Text("temp_token")
	code, trustDevice, err := readSecondFactor(&c.Body)
	if err != nil {
		return err
	}
	outcome, err := h.TOTP.VerifyCode(c.Ctx, c.By.Origin, tempToken, code, trustDevice)
	return answerSignIn(c, call.Fields{"message": "MFA verified successfully"}, outcome, err)
}

func (h MFARoutes) mfaStatus(c *call.Call) error {
	status, err := h.Factors.Status(c.Ctx, c.By)
	return c.OK(call.Fields{"enabled": status.Enabled, "required": status.Required, "totp": status.TOTP, "backup_codes_remaining": status.BackupCodesRemaining}, err)
}

func (h MFARoutes) beginTOTP(c *call.Call, who signin.Enrollee) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	secret, err := h.TOTP.Begin(c.Ctx, who, password)
	return c.OK(call.Fields{"secret": secret.Text, "qr_code": secret.QRCode, "qrCode": secret.QRCode, "otpauth_url": secret.URL}, err)
}

func (h MFARoutes) beginRequiredTOTP(c *call.Call, tempToken string) error {
	who, err := h.Gate.Enrollee(c.Ctx, c.By.Origin, tempToken)
	if err != nil {
		return err
	}
	return h.beginTOTP(c, who)
}

func (h MFARoutes) confirmTOTP(c *call.Call) error {
	code, _, err := readSecondFactor(&c.Body)
	if err != nil {
		return err
	}
	backupCodes, err := h.TOTP.Confirm(c.Ctx, h.Gate.SignedIn(c.By), code)
	return c.OK(call.Fields{"message": mfaEnabledMessage, "backup_codes": backupCodes, "backupCodes": backupCodes}, err)
}

func (h MFARoutes) confirmRequiredTOTP(c *call.Call, tempToken string) error {
	code, trustDevice, err := readSecondFactor(&c.Body)
	if err != nil {
		return err
	}
	outcome, backupCodes, err := h.TOTP.Enrol(c.Ctx, c.By.Origin, tempToken, code, trustDevice)
	return answerSignIn(c, call.Fields{"message": mfaEnabledMessage, "backup_codes": backupCodes, "backupCodes": backupCodes}, outcome, err)
}

func (h MFARoutes) disableTOTP(c *call.Call) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.Done("MFA disabled successfully", h.TOTP.Disable(c.Ctx, c.By, password))
}

func (h MFARoutes) renewBackupCodes(c *call.Call) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	backupCodes, err := h.Factors.RenewBackupCodes(c.Ctx, c.By, password)
	return c.OK(call.Fields{"backup_codes": backupCodes, "backupCodes": backupCodes}, err)
}
