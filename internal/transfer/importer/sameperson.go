package importer

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// recognise decides whether a row is a stored user. Owner, if any, has one of the row's names: that
// they collide keeps the row from being added, and does not make the two one person.
func (r *run) recognise(db store.Reader, c *candidate, owner *userdb.User) error {
	same, err := r.findSame(db, c, owner)
	if err != nil || c.Outcome != Present {
		return err
	}
	if c.user.PasswordHash != "" && same.PasswordHash == "" {
		c.warn("user %d has no password, and did not get the row's, since an import changes nobody who is here", same.ID)
	}
	held, err := r.membershipsOf(db, same)
	if err == nil {
		c.warnOfMemberships(held)
	}
	return err
}

// findSame returns the user whom it has marked the row as, if it has.
func (r *run) findSame(db store.Reader, c *candidate, owner *userdb.User) (*userdb.User, error) {
	if owner != nil && r.isFrom(c, owner) {
		r.markPresent(c, owner)
		return owner, nil
	}
	renamed, err := r.renamedSince(db, c, owner, c.seats[0].match)
	if renamed != nil {
		if r.markPresent(c, renamed); c.Outcome == Present && !hasLogin(renamed, c.user) {
			c.warn("is user %d, who has another email or username now and was left unchanged", renamed.ID)
		}
		return renamed, nil
	}
	if err != nil || owner == nil {
		return nil, err
	}
	held, err := r.membershipsOf(db, owner)
	if err != nil {
		return nil, err
	}
	// One firm in common is enough.
	for _, s := range c.seats {
		if member := s.among(held); member != nil {
			r.compare(c, member, s.match)
			return owner, nil
		}
	}
	r.compare(c, owner, c.seats[0].match)
	return owner, nil
}

func (r *run) membershipsOf(db store.Reader, user *userdb.User) ([]userdb.User, error) {
	if !user.Shared || r.isUpload() {
		return []userdb.User{*user}, nil
	}
	return userdb.InEachFirm(db, user.ID)
}

// isFrom reports whether the user was imported from this very row, or the row exported from this user.
func (r *run) isFrom(c *candidate, user *userdb.User) bool {
	if o := r.origins.ofUser(user.ID); o != nil && o.Row == c.fingerprint {
		return true
	}
	return c.mayBeExported() && c.user.ID == user.ID && c.user.CreatedAt == user.CreatedAt
}

// mayBeExported asks for more than an id and a day, which two other systems' files could share.
func (c *candidate) mayBeExported() bool {
	return c.user.ID != 0 && c.user.CreatedAt != 0 && (c.user.PasswordChangedAt != 0 || c.user.CreatedAt%1000 != 0)
}

// renamedSince finds the user who came from this row, or it from them, and who has since given up its names.
func (r *run) renamedSince(db store.Reader, c *candidate, owner *userdb.User, p firmMatch) (*userdb.User, error) {
	for _, o := range r.origins.ofUsername(c.user.Username) {
		if owner != nil && owner.ID == o.User || o.Row != c.fingerprint && !o.mayBe(c, p.firm) {
			continue
		}
		switch user, err := userdb.ByID(db, r.scope(), o.User); {
		case errors.Is(err, store.ErrNotFound):
		case err != nil:
			return nil, err
		case o.Row == c.fingerprint,
			c.user.PasswordHash != "" && c.user.PasswordHash == user.PasswordHash,
			c.user.Fullname != "" && c.user.Fullname == user.Fullname && p.firm != nil:
			return user, nil
		}
	}
	if !c.mayBeExported() || c.user.ID > r.claims.lastBefore {
		return nil, nil
	}
	// Names may differ altogether here, so the time must be one that no other system's row has by chance.
	user, err := userdb.ByID(db, store.Everything, c.user.ID)
	if errors.Is(err, store.ErrNotFound) || err == nil && (user.CreatedAt != c.user.CreatedAt || r.origins.ofUser(user.ID) != nil && user.CreatedAt%1000 == 0) {
		return nil, nil
	}
	return user, err
}

// compare fails a row that shows another person, and reports one that may be another.
func (r *run) compare(c *candidate, owner *userdb.User, p firmMatch) {
	o := r.origins.ofUser(owner.ID)
	differing := differences(c, owner, o, p)
	// Without a fingerprint, a difference may be an edit that was made here since.
	mayBeEdited := o.mayBe(c, p.firm) || o == nil && r.origins.partial
	otherFirm, otherPerson := slices.Contains(differing, "firm"), slices.Contains(differing, "name") && slices.Contains(differing, "password")
	switch login := cmp.Or(c.user.Email, c.user.Username); {
	case !hasLogin(owner, c.user) && (o == nil || o.Row[loginPart] != c.fingerprint[loginPart]):
		if !o.mayBe(c, p.firm) || otherFirm || otherPerson || normalize.Key(login) == normalize.Key(cmp.Or(owner.Email, owner.Username)) {
			c.fail("duplicate: the email or username is already in use by user %d", owner.ID)
			return
		}
		differing = append(differing, "address")
	case otherFirm && otherPerson, (otherFirm || otherPerson) && !mayBeEdited:
		c.fail("duplicate: the email or username is already in use by user %d, who has another %s", owner.ID, strings.Join(differing, " and "))
		return
	}
	if r.markPresent(c, owner); c.Outcome == Present && len(differing) > 0 {
		c.warn("user %d has another %s, and was left unchanged; if this is someone else, give the row an email and username of its own",
			owner.ID, strings.Join(differing, " and "))
	}
}

// hasLogin reports whether the user has the row's address or, if it has none, its username and no other address.
func hasLogin(user, row *userdb.User) bool {
	if row.Email == "" {
		return sameButForCase(user.Username, row.Username) && sameButForCase(cmp.Or(user.Email, user.Username), row.Username)
	}
	address := cmp.Or(user.Email, user.Username)
	return sameButForCase(address, row.Email) || normalize.SameMailbox(address, row.Email)
}

// differences names what the row says that is true of the user neither now nor when they were imported.
func differences(c *candidate, user *userdb.User, o *origin, p firmMatch) (differing []string) {
	if o == nil {
		o = &origin{}
	}
	row, namesFirm := c.user, p.described.IsNamed()
	inFirm := p.firm != nil && p.firm.ID != 0 && (p.firm.ID == user.FirmID || p.firm.ID == o.Firm)
	for _, fact := range []struct {
		name    string
		part    int
		differs bool
	}{
		{"spelling", loginPart, hasLogin(user, row) && cmp.Or(row.Email, row.Username) != cmp.Or(user.Email, user.Username)},
		{"firm", firmPart, namesFirm && !inFirm && user.FirmID != 0},
		{"name", namePart, row.Fullname != "" && user.Fullname != "" && !sameButForCase(row.Fullname, user.Fullname)},
		{"password", passwordPart, row.PasswordHash != "" && user.PasswordHash != "" && row.PasswordHash != user.PasswordHash},
	} {
		if fact.differs && o.Row[fact.part] != c.fingerprint[fact.part] {
			differing = append(differing, fact.name)
		}
	}
	return differing
}

func (r *run) markPresent(c *candidate, user *userdb.User) {
	if earlier := r.claims.users.Claim(user.ID.String(), c.Row); earlier != 0 {
		c.failAsRepeatOf(earlier)
		return
	}
	c.Outcome, c.Warnings, c.ID = Present, nil, user.ID
	c.NeedsPassword = user.PasswordHash == "" && !user.HasPasskey && !user.Shared && user.Status == userdb.Active && user.LastLogin == c.user.LastLogin
	if c.row.Username != "" && user.Email == c.user.Email && !sameButForCase(user.Username, c.user.Username) {
		c.warn("user %d has this address under another username, and was left unchanged", user.ID)
	}
}

// warnOfMemberships tells where a user who is present lacks a firm of the row's, or is let in although the row is not.
func (c *candidate) warnOfMemberships(held []userdb.User) {
	for _, s := range c.seats {
		active := slices.ContainsFunc(held, func(member userdb.User) bool { return member.Status == userdb.Active })
		if member := s.among(held); member != nil {
			active = member.Status == userdb.Active
			c.warnOfTerms(s, member)
		} else if !s.row.Firm.IsNamed() && len(held) == 1 {
			c.warnOfTerms(s, &held[0])
		} else if code := s.row.Firm.Code; (c.row.Exported || len(c.seats) > 1) && code != "" {
			c.warn("is in the firm %q in the file, but user %d is not and was left unchanged; invite them to it", code, held[0].ID)
			active = active && len(c.seats) == 1
		}
		if active && s.member.Status != userdb.Active {
			c.warn("is %s%s in the file, but user %d is active and was left unchanged", s.member.Status, c.where(s), held[0].ID)
		}
	}
}

// warnOfTerms tells where the row gives a role or metadata that the member does not have.
func (c *candidate) warnOfTerms(s *seat, member *userdb.User) {
	if role := cmp.Or(s.row.FirmRole, s.row.Role); role != "" && normalize.Key(role) != cmp.Or(member.FirmRole, member.Role) {
		c.warn("user %d has another role%s than the row, and was left unchanged", member.ID, c.where(s))
	}
	if s.member.Metadata != "" && s.member.Metadata != member.Metadata {
		c.warn("user %d has other metadata%s than the row, and was left unchanged", member.ID, c.where(s))
	}
}
