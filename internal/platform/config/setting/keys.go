package setting

var keys = &Section{
	Title: "Keys",
	Page:  "guides/keys.md",
	Note: "A key needs at least 32 bytes and must not be a placeholder such as `${SECRET}`. " +
		"Left unset, it is made once and kept in `DATA_DIR/keys.env`. `NAME_PREVIOUS` is a comma-separated list of earlier keys.",
}

// The keys' names are constants, since other packages look a key up by its name.
const (
	AccessSecretName  = "ACCESS_TOKEN_SECRET"
	RefreshSecretName = "REFRESH_TOKEN_SECRET"
	MFAKeyName        = "MFA_ENCRYPTION_KEY"
	AuditKeyName      = "AUDIT_KEY"
)

var AccessSecret = declare(keys, Setting[Key]{
	Name:        AccessSecretName,
	Aliases:     []string{"JWT_SECRET", "JWT_SIGNING_KEY"},
	DefaultNote: "generated",
	Help:        "Signs access tokens.",
})

var RefreshSecret = declare(keys, Setting[Key]{
	Name:          RefreshSecretName,
	Aliases:       []string{"COOKIE_SIGNING_KEY"},
	DefaultNote:   "generated",
	MistakenNames: []string{"JWT_REFRESH_SECRET"},
	Help:          "Authenticates refresh tokens.",
})

var MFAKey = declare(keys, Setting[Key]{
	Name:        MFAKeyName,
	DefaultNote: "generated",
	Help:        "Encrypts TOTP secrets, private signing keys and unsent mail.",
})

var AuditKey = declare(keys, Setting[Key]{
	Name:        AuditKeyName,
	DefaultNote: "generated",
	Help:        "Authenticates the audit chain.",
})
