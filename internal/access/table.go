package access

// The table of authority. Each row says who may act, which scope lets an API key act for them,
// and what further limits hold. Whoever acts sees only what is within their Reach.
var (
	SeeSelf        = Action{anyUser, noKeys, evenConfined}
	EditOwnProfile = Action{anyUser, noKeys, evenConfinedIfUnshared}
	UseOwnAccount  = Action{anyUser, noKeys, 0}

	ReadUsers   = Action{manager, usersRead, evenConfined}
	SeeLockouts = Action{admin, usersRead, 0}

	ExportMembers   = Action{admin, usersRead, 0}
	CreateUser      = Action{admin, usersWrite, notAbove}
	EditUser        = Action{admin, usersWrite, notAbove}
	SetRole         = Action{admin, usersWrite, notAbove}
	SetStatus       = Action{admin, usersWrite, notAbove}
	DeleteUser      = Action{admin, usersWrite, notAbove}
	UnlockUser      = Action{admin, usersWrite, notAbove | wholeAccount}
	EditAccount     = Action{admin, usersWrite, notAbove | wholeAccount}
	EndUserSessions = Action{admin, usersWrite, notAbove}
	PutInFirm       = Action{admin, usersWrite, ownFirmOnly}

	InviteUser       = Action{admin, noKeys, notAbove | wholeAccount}
	ChangeAddress    = Action{admin, noKeys, notAbove | wholeAccount}
	ListUserSessions = Action{admin, noKeys, notAbove}
	EndAllSessions   = Action{admin, noKeys, 0}
	ResetPassword    = Action{admin, noKeys, notAbove | notOnSelf | wholeAccount}
	ResetFactors     = Action{admin, noKeys, notAbove | notOnSelf | wholeAccount}
	IssueResetLink   = Action{admin, noKeys, notAbove | notOnSelf | wholeAccount}
	InviteMember     = Action{admin, noKeys, ownFirmOnly}

	// IMPERSONATION chooses one of these.
	ImpersonateAsAdmin      = Action{admin, noKeys, belowAdmin | notOnSelf}
	ImpersonateAsSuperAdmin = Action{superAdmin, noKeys, belowAdmin | notOnSelf}

	ReadFirms     = Action{admin, usersRead, 0}
	EditFirms     = Action{superAdmin, noKeys, 0}
	SetFirmPolicy = Action{admin, noKeys, 0}
	DeleteFirm    = Action{admin, noKeys, 0}

	EditFirmRoles   = Action{admin, noKeys, 0}
	EditCommonRoles = Action{superAdmin, noKeys, 0}

	SeeOverview = Action{admin, noKeys, 0}
	RunServer   = Action{superAdmin, noKeys, 0}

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
