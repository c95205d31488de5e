package setting

var mail = &Section{Title: "E-mail", Page: "guides/email.md"}

var SMTPURL = declare(mail, Setting[ServiceURL]{
	Name:          "SMTP_URL",
	Value:         ServiceURL{Schemes: []string{"smtp", "smtps"}},
	MistakenNames: []string{"SMTP_HOST", "SMTP_SERVER", "MAIL_URL", "MAIL_HOST", "EMAIL_URL"},
	Help:          "The relay that mail is sent through.",
})

var MailFrom = declare(mail, Setting[Text]{
	Name:          "MAIL_FROM",
	Needs:         SMTPURL.Name,
	MistakenNames: []string{"SMTP_FROM", "MAIL_SENDER"},
	Help:          "The sender: an e-mail address, or `Name <e-mail address>`.",
})

var SMTPOAuthTokenURL = declare(mail, Setting[Text]{
	Name: "SMTP_OAUTH_TOKEN_URL",
	Help: "Where to get a token that takes the place of the password in `SMTP_URL`, as [Microsoft 365](../guides/email.md#microsoft-365) wants. " +
		"Set the client's ID and secret with it.",
})

var SMTPOAuthClientID = declare(mail, Setting[Text]{
	Name: "SMTP_OAUTH_CLIENT_ID",
	Help: "The ID of the application that asks for that token.",
})

var SMTPOAuthClientSecret = declare(mail, Setting[Secret]{
	Name: "SMTP_OAUTH_CLIENT_SECRET",
	Help: "That application's secret.",
})

var SMTPOAuthScope = declare(mail, Setting[Text]{
	Name:        "SMTP_OAUTH_SCOPE",
	Value:       Text{Default: "https://outlook.office365.com/.default"},
	DefaultNote: "once `SMTP_OAUTH_TOKEN_URL` is set",
	Help:        "That token's scopes, separated by spaces.",
})
