package services

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestVerifyConditions(t *testing.T) {
	s := harness.Start(t)
	user := s.User("manager", JSON{"department": "Legal"})
	abroad := s.User("user", JSON{"department": "Legal, Europe"})
	key, _ := makeKey(s.User("admin"), "reports:read")
	for _, c := range []struct {
		client *harness.Client
		query  string
		want   int
	}{
		{s.Client(), "", 401},
		{s.Client(), "role=manager", 401},
		{user.Client, "", 200},
		{s.Bearer(user.Token), "role=MANAGER", 200},
		{user.Client, "role=admin", 403},
		{user.Client, "role=user", 403},
		{user.Client, "role=admin,manager", 200},
		{user.Client, "department=legal", 200},
		{user.Client, "department=Sales", 403},
		{user.Client, "department=Sales,Legal", 200},
		{user.Client, "department=Sales&department=Legal", 200},
		{user.Client, "department=Legal,%20Europe", 403},
		{abroad.Client, "department=Legal,%20Europe", 200},
		{abroad.Client, "department=Legal", 403},
		{user.Client, fmt.Sprint("role=manager&firm_id=", user.FirmID), 200},
		{user.Client, fmt.Sprint("role=manager&firm_id=", user.FirmID+1), 403},
		{s.SuperAdmin().Client, fmt.Sprint("firm_id=", user.FirmID), 403},
		{user.Client, "scope=reports:read", 200},
		{s.Bearer(key), "", 401},
		{s.Bearer(key), "role=admin", 401},
		{s.Bearer(key), "scope=reports", 403},
		{s.Bearer(key), "scope=reports:read", 200},
		{s.Bearer(key), "scope=reports:read&role=manager", 403},
	} {
		answer := c.client.Get("verify?" + c.query)
		if answer.Status != c.want || (answer.Header.Get("X-Auth-User-Id") != "") != (c.want == 200) {
			t.Errorf("%s with %v, want %d", answer, answer.Header, c.want)
		}
	}
	// A slip in the proxy's file must not open the route.
	for _, query := range []string{"role=", "department=", "firm_id=", "firm_id=0", "firm_id=birch", "role=admin;x", "role=%zz"} {
		for _, caller := range []*harness.User{user, s.SuperAdmin()} {
			if answer := caller.Get("verify?" + query); answer.Status == 200 {
				t.Errorf("%s", answer)
			}
		}
	}
}

// A proxy drops the Set-Cookie of this answer, so nothing may be spent on it.
func TestVerifyJudgesARefreshCookieWithoutRotatingIt(t *testing.T) {
	s := harness.Start(t, harness.Env{"REFRESH_GRACE": "0s", "SESSION_BINDING": "user-agent"})
	user := s.User("user")
	user.Jar.Delete("accessToken")
	for range 3 {
		if answer := user.Get("verify").Want(200); len(answer.Cookies) > 0 {
			t.Fatalf("set %v", answer.Cookies)
		}
	}
	user.Fork().Header("User-Agent", "Another").Get("verify").Want(401)
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	user.Get("verify?role=admin").Want(200)

	thief := user.Fork()
	user.Post("refresh", nil).Want(200)
	thief.Get("verify").WantError(401, "token_reused")
	user.Get("verify").Want(401)
}
