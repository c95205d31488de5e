package audit

// The actions of audit entries. Operators filter by these names, so none may change.
const (
	Login          = "login"
	LoginChallenge = "login_challenge"
	Logout         = "logout"
	TokenRefresh   = "token_refresh"
	TokenRecovery  = "token_recovery"
	TokenReuse     = "token_reuse"
	SessionRevoke  = "session_revoke"
	Reauthenticate = "reauthenticate"
	AccountLock    = "account_lock"
	AccountUnlock  = "account_unlock"

	UserCreate     = "user_create"
	UserUpdate     = "user_update"
	UserDelete     = "user_delete"
	UserImport     = "user_import"
	ImportUpload   = "import_upload"
	UserExport     = "user_export"
	RoleChange     = "role_change"
	StatusChange   = "status_change"
	PasswordChange = "password_change"
	PasswordReset  = "password_reset"

	FirmCreate       = "firm_create"
	FirmUpdate       = "firm_update"
	FirmStatusChange = "firm_status_change"
	FirmSwitch       = "firm_switch"
	FirmPolicyChange = "firm_policy_change"
	FirmDelete       = "firm_delete"

	MemberInvite         = "member_invite"
	MemberInviteWithdraw = "member_invite_withdraw"
	MemberJoin           = "member_join"
	MemberLeave          = "member_leave"
	MemberRemove         = "member_remove"

	RoleCreate            = "role_create"
	RoleUpdate            = "role_update"
	RoleDelete            = "role_delete"
	OpenPermissionsChange = "open_permissions_change"

	ImpersonationStart = "impersonation_start"
	ImpersonationEnd   = "impersonation_end"

	MFASetup         = "mfa_setup"
	MFAEnable        = "mfa_enable"
	MFAVerify        = "mfa_verify"
	MFADisable       = "mfa_disable"
	MFAReset         = "mfa_reset"
	BackupCodesRenew = "backup_codes_renew"
	DeviceTrust      = "device_trust"
	DeviceForget     = "device_forget"

	PasskeyAdd         = "passkey_add"
	PasskeyRename      = "passkey_rename"
	PasskeyRemove      = "passkey_remove"
	PasskeyFlagsChange = "passkey_flags_change"
	ProviderLink       = "provider_link"
	ProviderUnlink     = "provider_unlink"

	Invitation         = "invitation"
	ResetLink          = "reset_link"
	AccountSetup       = "account_setup"
	Signup             = "signup"
	PasswordForgot     = "password_forgot"
	EmailVerifySend    = "email_verify_send"
	EmailVerify        = "email_verify"
	EmailChangeRequest = "email_change_request"
	EmailChange        = "email_change"

	APIKeyCreate = "api_key_create"
	APIKeyRevoke = "api_key_revoke"

	KeysRotate  = "keys_rotate"
	KeysStage   = "keys_stage"
	KeysPrune   = "keys_prune"
	KeysAbandon = "keys_abandon"
	AuditExport = "audit_export"
	DataExport  = "data_export"
	MailRetry   = "mail_retry"

	DatabaseBackup  = "database_backup"
	DatabaseRestore = "database_restore"
	DatabaseCopy    = "database_copy"

	// Refusals that no more specific entry covers.
	AccessDenied = "access_denied"
	TokenRefused = "token_refused"
	RateLimited  = "rate_limited"
)
