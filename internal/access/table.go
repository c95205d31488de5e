package access

// The table of authority. Each row says who may act, which scope lets an API key act for them,
// and what further limits hold. Whoever acts sees only what is within their Reach.
var (
	UseOwnAccount = Action{anyUser, noKeys, 0}

	ReadUsers   = Action{manager, usersRead, 0}
	SeeLockouts = Action{admin, usersRead, 0}

	CreateUser      = Action{admin, usersWrite, notAbove}
	EditUser        = Action{admin, usersWrite, notAbove}
	SetRole         = Action{admin, usersWrite, notAbove}
	SetStatus       = Action{admin, usersWrite, notAbove}
	DeleteUser      = Action{admin, usersWrite, notAbove}
	UnlockUser      = Action{admin, usersWrite, notAbove}
	EndUserSessions = Action{admin, usersWrite, notAbove}
	PutInFirm       = Action{admin, usersWrite, ownFirmOnly}

	InviteUser       = Action{admin, noKeys, notAbove}
	ChangeAddress    = Action{admin, noKeys, notAbove}
	ListUserSessions = Action{admin, noKeys, notAbove}
	EndAllSessions   = Action{admin, noKeys, 0}
	ResetPassword    = Action{admin, noKeys, notAbove | notOnSelf}
	ResetFactors     = Action{admin, noKeys, notAbove | notOnSelf}
	IssueResetLink   = Action{admin, noKeys, notAbove | notOnSelf}

	ReadFirms = Action{admin, usersRead, 0}
	EditFirms = Action{superAdmin, noKeys, 0}

	ReadAudit   = Action{admin, auditRead, 0}
	VerifyAudit = Action{superAdmin, auditRead, 0}

	FollowRevocations = Action{service, revocationsRead, 0}
	IntrospectTokens  = Action{service, tokensIntrospect, 0}

	ImportUsers    = Action{operator, noKeys, 0}
	ExportUsers    = Action{operator, noKeys, 0}
	SeedDemoData   = Action{operator, noKeys, 0}
	ManageKeys     = Action{operator, noKeys, 0}
	ManageDatabase = Action{operator, noKeys, 0}
)
