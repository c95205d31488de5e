package services

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

const authHost = "auth.example.com"

// signedInAs returns a browser at the application that has signed in through the proxy.
func (b *behindProxy) signedInAs(user *harness.User) *harness.Client {
	browser := b.visitor.Fork()
	browser.Header("Host", authHost).Login(user).Want(200)
	return browser
}

func (b *behindProxy) checkPermissions(*testing.T) {
	root, permissions := b.keyturn.SuperAdmin(), []string{"invoices:read", "orders:read"}
	root.Put("open-permissions", JSON{"permissions": permissions}).Want(200)
	root.Post("roles", JSON{"name": "clerk", "level": "user", "permissions": permissions, "firm_id": b.user.FirmID}).Want(201)
	clerk := b.signedInAs(b.keyturn.Register("clerk", JSON{"firm_id": b.user.FirmID}))
	clerk.Header("X-Auth-Permissions", "forged").Get("/invoices/7").Want(200).
		WantField("identity.permissions", "invoices:read,orders:read").WantField("identity.role", "user").WantField("identity.firm-role", "clerk")
	for _, path := range []string{"/invoices", "/INVOICES/7", "/invoices?permission="} {
		b.member.Header("X-Auth-Permissions", "invoices:read").Get(path).WantError(403, "forbidden")
	}
}

func (b *behindProxy) checkImpersonation(*testing.T) {
	admin := b.keyturn.Register("admin")
	browser := b.signedInAs(admin)
	browser.Header("Host", authHost).Post(fmt.Sprintf("users/%d/impersonate", b.user.ID), JSON{"reason": "A report looks wrong"}).Want(200)
	browser.Get("/").Want(200).WantField("identity.user-id", fmt.Sprint(b.user.ID)).WantField("identity.impersonator-id", fmt.Sprint(admin.ID))
	browser.Header("Host", authHost).Post("impersonation/end", nil).Want(200).WantField("returned", true)
	browser.Get("/").Want(200).WantField("identity.user-id", fmt.Sprint(admin.ID)).WantAbsent("identity.impersonator-id")
}

func (b *behindProxy) checkFirms(t *testing.T) {
	b.visitor.Header("Host", authHost).Get("/join").Want(200)
	for _, named := range []string{fmt.Sprint(b.user.FirmID), "north"} {
		b.member.Header("X-Firm-Id", named).Get("/").Want(200).WantField("headers.X-Firm-Id", []string{named})
	}
	leftOpen := b.member.Header("X-Firm-Id", fmt.Sprint(b.user.FirmID+1))
	wantHeader(t, leftOpen.Post("/orders.html", JSON{}).WantError(409, "firm_changed"), "Retry-After", "")
	wantHeader(t, leftOpen.Header("Origin", otherOrigin).Get("/").WantError(409, "firm_changed"), "Access-Control-Allow-Origin", otherOrigin)
}

// checkLargestToken adds to a role until Keyturn says that no more fits into a cookie.
func (b *behindProxy) checkLargestToken(t *testing.T) {
	root, permissions := b.keyturn.SuperAdmin(), []string{"invoices:read"}
	root.Post("roles", JSON{"name": "large", "level": "user", "permissions": permissions}).Want(201)
	user := b.keyturn.Register("large")
	for len(permissions) < 100 {
		more := append(permissions, fmt.Sprintf("p%02d%s", len(permissions), strings.Repeat("x", 60)))
		if answer := root.Patch("roles/large", JSON{"permissions": more}); answer.Status != 200 {
			answer.WantError(400, "token_too_large")
			break
		}
		permissions = more
	}
	browser := b.signedInAs(user)
	if size := len(browser.Jar.Get("accessToken")); size < 3300 {
		t.Errorf("the largest cookie has only %d bytes", size)
	}
	browser.Get("/invoices").Want(200).WantField("identity.permissions", strings.Join(permissions, ","))
	browser.Header("Host", authHost).Post("refresh", nil).Want(200)
}

func TestAnApplicationCanKeepTheFirmHeaderAsTheManualHasIt(t *testing.T) {
	t.Parallel()
	manual := read(t, harness.Path("docs", "guides", "forward-auth.md"))
	for _, c := range []struct {
		program proxy.Program
		// The manual's line goes after this one.
		after string
	}{
		{proxy.Nginx, "proxy_read_timeout 30s;\n"},
		{proxy.Caddy, "uri /api/auth/verify?{args.0}\n"},
		{proxy.Traefik, "trustForwardHeader: false\n"},
	} {
		t.Run(c.program.Name, func(t *testing.T) {
			t.Parallel()
			site := proxy.New(t, c.program)
			line := regexp.MustCompile("(?im)^\\| " + c.program.Name + " \\| `([^`]+)` \\|").FindStringSubmatch(manual)[1]
			site.File = strings.Replace(site.File, c.after, c.after+"        "+line+"\n", 1)
			s := startBehind(t, site, http.HandlerFunc(report))
			browser := s.Browser().On(site.Server).From("127.0.0.2").Header("Host", appHost)
			if answer := browser.Header("Accept", "text/html").Get("/cases").Want(302); !strings.HasSuffix(answer.Header.Get("Location"), "cases") {
				t.Errorf("the way back is lost: %s", answer)
			}
			browser.Header("Host", authHost).Login(s.Register("user")).Want(200)
			browser.Header("X-Firm-Id", "4711").Get("/").Want(200).WantField("headers.X-Firm-Id", []string{"4711"})
		})
	}
}
