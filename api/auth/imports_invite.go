package auth

import "github.com/keyturn/keyturn/api/call"

// inviteUser gives somebody who came without a password a link to set one.
func (h ImportRoutes) inviteUser(c *call.Call) error {
	link, mailed, err := h.Links.InviteExisting(c.Ctx, c.By, c.ID())
	return c.OK(call.Fields{"setup_url": link.URL, "expiresAt": link.ExpiresAt, "mailed": mailed}, err)
}
