package firms

import "testing"

func TestRolesAndImpersonationsAreCapped(t *testing.T) {
	o := start(t, impersonationOn)
	for i := range 200 {
		o.ada.Post("roles", JSON{"name": at("Clerk %d", i), "level": "user"}).Want(201)
	}
	o.ada.Post("roles", JSON{"name": "One more", "level": "user"}).WantError(409, "too_many_roles")
	o.ben.Post("roles", JSON{"name": "One more", "level": "user"}).Want(201)

	route, own := at("users/%d/impersonate", o.member(o.alder, "user").ID), o.Bearer(o.ada.Token)
	for range 20 {
		own.Post(route, JSON{"reason": "support"}).Want(200)
	}
	own.Post(route, JSON{"reason": "support"}).WantError(409, "too_many_sessions")
}
