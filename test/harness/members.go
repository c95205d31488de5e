package harness

import (
	"fmt"
	"strings"
)

// Invite invites an address to the firm that the client acts in, and returns the token of the link.
// The fields, such as firm_id or department, go into the request.
func (c *Client) Invite(email, role string, fields ...JSON) string {
	c.t.Helper()
	invited := c.Post("members/invitations", merge(JSON{"email": email, "role": role}, fields)).Want(201)
	_, token, _ := strings.Cut(invited.Str("join_url"), "#")
	return token
}

// ChoosePassword changes the password to one that only the user knows, as a second firm demands.
func (u *User) ChoosePassword() {
	u.t.Helper()
	chosen := fmt.Sprint("sloe-Orchard-compass-", serial.Add(1))
	u.Post("change-password", JSON{"current_password": u.Password, "new_password": chosen}).Want(200)
	u.Password = chosen
}

// Join makes a signed-in user a member of a further firm, by the super admin's invitation.
// The session stays in its firm, and the password may change.
func (u *User) Join(firm int64, role string, fields ...JSON) *User {
	u.t.Helper()
	link := JSON{"token": u.server.SuperAdmin().Invite(u.Email, role, merge(JSON{"firm_id": firm}, fields))}
	if u.Post("join/preview", link).Want(200).Bool("passwordChangeRequired") {
		u.ChoosePassword()
	}
	u.Post("join", link).Want(200)
	return u
}

// Switch moves the user's session to another of their firms.
func (u *User) Switch(firm int64) *User {
	u.t.Helper()
	answer := u.Post("switch-firm", JSON{"firm_id": firm}).Want(200).WantField("user.firm_id", firm)
	u.FirmID, u.Token, u.RefreshToken = firm, answer.Str("token"), u.Jar.Get("refreshToken")
	return u
}
