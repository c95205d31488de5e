package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/store"
)

const mfaEnabledMessage = "MFA enabled successfully"

func (s *server) mfaRoutes() {
	s.route(http.MethodPost, "verify-mfa", verifyMFA)
	s.route(http.MethodGet, "mfa", signedIn(mfaStatus))
	s.route(http.MethodPost, "mfa/setup", orTempToken(func(c *call) error { return beginTOTP(c, c.Gate.SignedIn(c.by)) }, beginRequiredTOTP))
	s.route(http.MethodPost, "mfa/verify-setup", orTempToken(confirmTOTP, confirmRequiredTOTP))
	s.route(http.MethodPost, "mfa/disable", signedIn(disableTOTP))
	s.route(http.MethodPost, "mfa/backup-codes", signedIn(renewBackupCodes))
	s.route(http.MethodGet, "trusted-devices", signedIn(listDevices))
	s.route(http.MethodDelete, "trusted-devices", signedIn(func(c *call) error {
		return c.done("Trusted devices forgotten", c.Devices.ForgetAll(c.by))
	}))
	s.route(http.MethodDelete, "trusted-devices/:id", signedIn(func(c *call) error {
		return c.done("Trusted device forgotten", c.Devices.Forget(c.by, int64(c.id())))
	}))
}

func (b *body) secondFactor() (code string, trustDevice bool, err error) {
	code, trustDevice = b.code("totp_code", "code"), b.flag("trust_device", false)
	return code, trustDevice, b.err
}

func verifyMFA(c *call) error {
	tempToken := c.body.text("temp_token")
	code, trustDevice, err := c.body.secondFactor()
	if err != nil {
		return err
	}
	outcome, err := c.TOTP.VerifyCode(c.ctx, c.by.Origin, tempToken, code, trustDevice)
	return c.signedIn(fields{"message": "MFA verified successfully"}, outcome, err)
}

func mfaStatus(c *call) error {
	status, err := c.Factors.Status(c.ctx, c.by)
	return c.ok(fields{"enabled": status.Enabled, "required": status.Required, "totp": status.TOTP, "backup_codes_remaining": status.BackupCodesRemaining}, err)
}

func beginTOTP(c *call, who signin.Enrollee) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	secret, err := c.TOTP.Begin(c.ctx, who, password)
	return c.ok(fields{"secret": secret.Text, "qr_code": secret.QRCode, "qrCode": secret.QRCode, "otpauth_url": secret.URL}, err)
}

func beginRequiredTOTP(c *call, tempToken string) error {
	who, err := c.Gate.Enrollee(c.ctx, c.by.Origin, tempToken)
	if err != nil {
		return err
	}
	return beginTOTP(c, who)
}

func confirmTOTP(c *call) error {
	code, _, err := c.body.secondFactor()
	if err != nil {
		return err
	}
	backupCodes, err := c.TOTP.Confirm(c.ctx, c.Gate.SignedIn(c.by), code)
	return c.ok(fields{"message": mfaEnabledMessage, "backup_codes": backupCodes, "backupCodes": backupCodes}, err)
}

func confirmRequiredTOTP(c *call, tempToken string) error {
	code, trustDevice, err := c.body.secondFactor()
	if err != nil {
		return err
	}
	outcome, backupCodes, err := c.TOTP.Enrol(c.ctx, c.by.Origin, tempToken, code, trustDevice)
	return c.signedIn(fields{"message": mfaEnabledMessage, "backup_codes": backupCodes, "backupCodes": backupCodes}, outcome, err)
}

func disableTOTP(c *call) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	return c.done("MFA disabled successfully", c.TOTP.Disable(c.ctx, c.by, password))
}

func renewBackupCodes(c *call) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	backupCodes, err := c.Factors.RenewBackupCodes(c.ctx, c.by, password)
	return c.ok(fields{"backup_codes": backupCodes, "backupCodes": backupCodes}, err)
}

func listDevices(c *call) error {
	return list(c, "devices", c.query(), func(window store.Window) (store.Page[device.View], error) {
		return c.Devices.List(c.ctx, c.by, window)
	})
}
