package grants

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// UserOfIssuedLink returns the user to whom an admin's link leads, or nil if its issuer could no longer make it.
func UserOfIssuedLink(r store.Reader, roles role.Set, link *linkdb.Link) (*userdb.User, error) {
	var user *userdb.User
	issuer, err := userdb.ByID(r, store.Everything, link.IssuerID)
	if err == nil && access.SignInRefusal(roles, issuer) == nil {
		user, err = access.TargetUser(r, roles, access.ActorOf(roles, issuer), access.InviteUser, link.UserID)
	}
	if fault.IsKind(err, fault.NotFound) || fault.IsKind(err, fault.Forbidden) {
		return nil, nil
	}
	return user, err
}

func endIssuedLinks(e ending) error { return linkdb.DeleteIssuedBy(e.tx, e.User.ID) }

// endIssuedLinksBeyondReach removes the links that their issuer could no longer make, so that giving
// the right back does not revive them.
func endIssuedLinksBeyondReach(e ending) error {
	was, is := access.ActorOf(e.roles, e.Before), access.ActorOf(e.roles, e.User)
	switch {
	case access.SignInRefusal(e.roles, e.User) != nil, access.Can(is, access.InviteUser, access.Anything) != nil:
		return endIssuedLinks(e)
	case is.Reach().Everything, is.Reach() == was.Reach():
		return nil
	case e.Before.FirmID != 0 && e.Before.FirmID != e.User.FirmID:
		return endIssuedLinks(e)
	}
	// Only a former super admin can be left with some links and not others.
	links, err := linkdb.IssuedBy(e.tx.Reader, e.User.ID)
	for i := 0; err == nil && i < len(links); i++ {
		var user *userdb.User
		if user, err = UserOfIssuedLink(e.tx.Reader, e.roles, &links[i]); err == nil && user == nil {
			err = linkdb.Delete(e.tx, links[i].TokenHash)
		}
	}
	return err
}
