package access

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const north, south store.ID = 1, 2

var roles, _ = role.Parse("")

func member(id store.ID, level role.Level, firm store.ID, department string) *userdb.User {
	return &userdb.User{ID: id, Membership: userdb.Membership{Role: level.String(), FirmID: firm, Department: department}}
}

func signedIn(user *userdb.User) Actor { return Actor{User: user, Level: roles.Of(user.Role).Level} }

func shared(user *userdb.User) *userdb.User {
	user.Shared = true
	return user
}

func impersonated(user *userdb.User) Actor {
	by := signedIn(user)
	by.Session = &sessiondb.Session{ParentID: "an admin's"}
	return by
}

func withKey(by Actor, scopes ...string) Actor {
	by.Key = &Key{Scopes: UsableScopes(by.Level, scopes)}
	return by
}

func everyActor() map[string]Actor {
	user, manager := signedIn(member(1, role.User, north, "Sales")), signedIn(member(2, role.Manager, north, "Sales"))
	admin, root := signedIn(member(3, role.Admin, north, "")), signedIn(member(4, role.SuperAdmin, 0, ""))
	every := []string{"users:read", "users:write", "audit:read", "revocations:read", "tokens:introspect"}
	return map[string]Actor{
		"stranger": Stranger(Origin{}), "secret": {HoldsSecret: true}, "operator": Operator,
		"user": user, "manager": manager, "admin": admin, "root": root,
		"user's key": withKey(user, every...), "manager's key": withKey(manager, every...),
		"admin's key": withKey(admin, every...), "root's key": withKey(root, every...),
		"root's key of an application": withKey(root, "reports:read"),
		"as user":                      impersonated(user.User), "as manager": impersonated(manager.User),
		"as shared user": impersonated(shared(member(5, role.User, north, "Sales"))),
	}
}

func targetsOf(by Actor) map[string]Target {
	targets := map[string]Target{
		"anything":     Anything,
		"colleague":    OnUser(roles, member(10, role.User, north, "SALES")),
		"north-user":   OnUser(roles, member(11, role.User, north, "Stores")),
		"north-shared": OnUser(roles, shared(member(16, role.User, north, "Stores"))),
		"north-admin":  OnUser(roles, member(12, role.Admin, north, "")),
		"south-user":   OnUser(roles, member(13, role.User, south, "Sales")),
		"south-admin":  OnUser(roles, member(14, role.Admin, south, "")),
		"super-admin":  OnUser(roles, member(15, role.SuperAdmin, 0, "")),
		"north":        OnFirm(north),
		"south":        OnFirm(south),
		"to-admin":     OnLevel(role.Admin),
		"to-super":     OnLevel(role.SuperAdmin),
	}
	if by.User != nil {
		targets["self"] = OnUser(roles, by.User)
	}
	return targets
}

// Lists of the targets that an actor is allowed.
const (
	levels      = " to-admin to-super"
	inSales     = "anything colleague north"
	onlyInNorth = inSales + " north-user north-admin"
	inNorth     = onlyInNorth + " north-shared"
	oneself     = "anything north" + self + levels
	belowAdmins = plainUsers + " south-user south"
	everywhere  = inNorth + " south-user south-admin super-admin south" + levels
	plainUsers  = inSales + " north-user north-shared"
	self        = " self"
)

// expectations is written by hand from the manual, not derived from the table. An actor who is not named is refused.
var expectations = []struct {
	actions map[string]Action
	allowed map[string]string
}{
	{map[string]Action{"SeeSelf": SeeSelf}, map[string]string{
		"user": oneself, "manager": inSales + self + levels, "admin": inNorth + self + levels, "root": everywhere + self,
		"as user": oneself, "as shared user": oneself, "as manager": inSales + self + levels,
	}},
	{map[string]Action{"EditOwnProfile": EditOwnProfile}, map[string]string{
		"user": oneself, "manager": inSales + self + levels, "admin": inNorth + self + levels, "root": everywhere + self,
		"as user": oneself, "as manager": inSales + self + levels,
	}},
	{map[string]Action{"UseOwnAccount": UseOwnAccount}, map[string]string{
		"user": oneself, "manager": inSales + self + levels, "admin": inNorth + self + levels, "root": everywhere + self,
	}},
	{map[string]Action{"ReadUsers": ReadUsers}, map[string]string{
		"manager": inSales + self + levels, "manager's key": inSales + self + levels, "as manager": inSales + self + levels,
		"admin": inNorth + self + levels, "admin's key": inNorth + self + levels,
		"root": everywhere + self, "root's key": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{"SeeLockouts": SeeLockouts, "ExportMembers": ExportMembers, "ReadFirms": ReadFirms, "ReadAudit": ReadAudit, "PutInFirm": PutInFirm}, map[string]string{
		"admin": inNorth + self + levels, "admin's key": inNorth + self + levels,
		"root": everywhere + self, "root's key": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{
		"CreateUser": CreateUser, "EditUser": EditUser, "SetRole": SetRole, "SetStatus": SetStatus,
		"DeleteUser": DeleteUser, "EndUserSessions": EndUserSessions,
	}, map[string]string{
		"admin": inNorth + self + " to-admin", "admin's key": plainUsers,
		"root": everywhere + self, "root's key": belowAdmins, "operator": everywhere,
	}},
	{map[string]Action{"UnlockUser": UnlockUser, "EditAccount": EditAccount}, map[string]string{
		"admin": onlyInNorth + self + " to-admin", "admin's key": inSales + " north-user",
		"root": everywhere + self, "root's key": belowAdmins, "operator": everywhere,
	}},
	{map[string]Action{"InviteUser": InviteUser, "ChangeAddress": ChangeAddress}, map[string]string{
		"admin": onlyInNorth + self + " to-admin", "root": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{"ImpersonateAsAdmin": ImpersonateAsAdmin}, map[string]string{"admin": plainUsers, "root": belowAdmins, "operator": belowAdmins}},
	{map[string]Action{"ImpersonateAsSuperAdmin": ImpersonateAsSuperAdmin}, map[string]string{"root": belowAdmins, "operator": belowAdmins}},
	{map[string]Action{"ListUserSessions": ListUserSessions}, map[string]string{
		"admin": inNorth + self + " to-admin", "root": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{
		"EndAllSessions": EndAllSessions, "InviteMember": InviteMember, "SetFirmPolicy": SetFirmPolicy, "DeleteFirm": DeleteFirm,
		"EditFirmRoles": EditFirmRoles, "SeeOverview": SeeOverview,
	}, map[string]string{
		"admin": inNorth + self + levels, "root": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{"ResetPassword": ResetPassword, "ResetFactors": ResetFactors, "IssueResetLink": IssueResetLink}, map[string]string{
		"admin": onlyInNorth + " to-admin", "root": everywhere, "operator": everywhere,
	}},
	{map[string]Action{"EditFirms": EditFirms, "EditCommonRoles": EditCommonRoles, "RunServer": RunServer}, map[string]string{
		"root": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{"VerifyAudit": VerifyAudit}, map[string]string{
		"root": everywhere + self, "root's key": everywhere + self, "operator": everywhere,
	}},
	{map[string]Action{"FollowRevocations": FollowRevocations, "IntrospectTokens": IntrospectTokens}, map[string]string{
		"secret": "anything" + levels, "root's key": everywhere + self,
	}},
	{map[string]Action{
		"ImportUsers": ImportUsers, "ExportUsers": ExportUsers, "SeedDemoData": SeedDemoData, "ManageKeys": ManageKeys, "ManageDatabase": ManageDatabase,
	}, map[string]string{"operator": everywhere}},
	{map[string]Action{"the zero Action": {}}, nil},
}

func TestEveryActionByEveryActorInEveryFirm(t *testing.T) {
	for _, expected := range expectations {
		for actionName, action := range expected.actions {
			for actorName, by := range everyActor() {
				for targetName, target := range targetsOf(by) {
					want := slices.Contains(strings.Fields(expected.allowed[actorName]), targetName)
					if err := Can(by, action, target); (err == nil) != want {
						t.Errorf("%s by %s on %s: want allowed %t, got %v", actionName, actorName, targetName, want, err)
					}
				}
			}
		}
	}
}

func TestEveryRowOfTheTableHasExpectations(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "table.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	expected := map[string]Action{}
	for _, group := range expectations {
		maps.Copy(expected, group.actions)
	}
	rows := 0
	ast.Inspect(file, func(node ast.Node) bool {
		if row, ok := node.(*ast.ValueSpec); ok {
			rows++
			if _, found := expected[row.Names[0].Name]; !found {
				t.Errorf("add %s to the expectations", row.Names[0].Name)
			}
		}
		return true
	})
	if rows != len(expected)-1 {
		t.Errorf("the table has %d rows, and %d have expectations", rows, len(expected)-1)
	}
}

func TestAKeyNeedsTheScopeOfItsOwnAction(t *testing.T) {
	for scope, actions := range map[string][]Action{
		"users:read":        {ReadUsers, SeeLockouts, ExportMembers, ReadFirms},
		"users:write":       {CreateUser, EditUser, SetRole, SetStatus, DeleteUser, UnlockUser, EditAccount, EndUserSessions, PutInFirm},
		"audit:read":        {ReadAudit, VerifyAudit},
		"revocations:read":  {FollowRevocations},
		"tokens:introspect": {IntrospectTokens},
	} {
		by := withKey(everyActor()["root"], scope)
		for _, group := range expectations {
			for name, action := range group.actions {
				if err := Can(by, action, Anything); (err == nil) != slices.Contains(actions, action) {
					t.Errorf("%s with only %s: %v", name, scope, err)
				}
			}
		}
	}
}

func TestWhatIsInAnotherFirmDoesNotExist(t *testing.T) {
	admin := everyActor()["admin"]
	for action, target := range map[Action]string{EditUser: "south-admin", ResetPassword: "super-admin", ReadFirms: "south"} {
		if err := Can(admin, action, targetsOf(admin)[target]); !fault.IsKind(err, fault.NotFound) {
			t.Errorf("%s: %v", target, err)
		}
	}
}
