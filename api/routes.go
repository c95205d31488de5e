package api

import (
	"github.com/keyturn/keyturn/api/auth"
	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/app"
)

// addRoutes is where each group of routes is given the services that it uses.
func addRoutes(router *call.Router, a *app.App) {
	auth.APIKeyRoutes{APIKeys: a.APIKeys}.AddTo(router)
	auth.AuditRoutes{Audit: a.Audit}.AddTo(router)
	auth.DeviceRoutes{Devices: a.Devices}.AddTo(router)
	auth.FirmRoutes{Accounts: a.Accounts, Firms: a.Firms}.AddTo(router)
	auth.ImpersonationRoutes{Gate: a.Gate, Sessions: a.Sessions}.AddTo(router)
	auth.ImportRoutes{Importer: a.Importer, Links: a.Links, Uploads: a.Uploads}.AddTo(router)
	auth.LeavingRoutes{Leaving: a.Leaving, Personal: a.Personal}.AddTo(router)
	auth.LinkRoutes{Accounts: a.Accounts, Links: a.Links, SetupLink: a.SetupLink}.AddTo(router)
	auth.MemberRoutes{Accounts: a.Accounts, Join: a.Join, Members: a.Members}.AddTo(router)
	auth.MFARoutes{Factors: a.Factors, Gate: a.Gate, TOTP: a.TOTP}.AddTo(router)
	auth.OverviewRoutes{Overview: a.Overview}.AddTo(router)
	auth.PasskeyRoutes{Gate: a.Gate, Passkeys: a.Passkeys}.AddTo(router)
	auth.PasswordRoutes{Accounts: a.Accounts, PasswordLogin: a.PasswordLogin}.AddTo(router)
	auth.ProviderRoutes{Providers: a.Providers}.AddTo(router)
	auth.RoleRoutes{Roles: a.Roles}.AddTo(router)
	auth.ServiceRoutes{APIKeys: a.APIKeys, Now: a.DB.Now, Sessions: a.Sessions, Tokens: a.Tokens}.AddTo(router)
	auth.SessionRoutes{Accounts: a.Accounts, Sessions: a.Sessions}.AddTo(router)
	auth.SignupRoutes{Signups: a.Signups}.AddTo(router)
	auth.UserRoutes{Accounts: a.Accounts}.AddTo(router)
	addHealthRoutes(router, a.DB)
}
