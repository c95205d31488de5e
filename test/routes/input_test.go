package routes

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestUnknownRoutesAndMethodsAnswerInTheErrorShape(t *testing.T) {
	c := start(t).Client()
	for _, path := range []string{"nowhere", "me/", "ME", "/api/auth", "/api/other"} {
		c.Get(path).WantError(404, "not_found").WantField("success", false)
	}
	wantEqual(t, "Allow", c.Get("login").WantError(405, "method_not_allowed").Header.Get("Allow"), "POST")
	c.Delete("session").WantError(405, "method_not_allowed")
}

func TestBodyHasToBeAJSONObject(t *testing.T) {
	s := start(t)
	root, c := s.SuperAdmin(), s.Client()
	good := fmt.Sprintf(`{"username":%q,"password":%q}`, root.Username, root.Password)
	for _, body := range []string{"{", "[]", `"text"`, "7", good + good, good + "x", `{"username":'a'}`, strings.Repeat("[", 30_000)} {
		c.Post("login", body).WantError(400, "invalid_json")
	}
	for _, contentType := range []string{"", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x", "application/jsonp"} {
		c.Header("Content-Type", contentType).Post("login", good).WantError(415, "unsupported_media_type")
		c.Header("Content-Type", contentType).Post("logout", "").Want(200)
	}
	for _, contentType := range []string{"application/json; charset=utf-8", "Application/JSON"} {
		c.Header("Content-Type", contentType).Post("login", good+"\r\n").Want(200)
	}
	wantNamed(t, c.Post("login", JSON{"username": "mara"}), "password")
	wantNamed(t, c.Post("login", JSON{"password": "x"}), "username")
	wantNamed(t, c.Post("login", JSON{"username": JSON{"$ne": nil}, "password": "x"}), "username")
	wantNamed(t, c.Login(root, JSON{"remember": "perhaps"}), "remember")
}

func TestKeysMayBeSpelledEitherWay(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	root.Patch("me", JSON{"first_name": "Ro", "lastName": "Ot", "unknown": []int{1}}).Want(200).
		WantField("user.firstName", "Ro").WantField("user.lastName", "Ot")
	root.Patch("me", JSON{"first_name": "Same", "firstName": "Same"}).Want(200)
	wantNamed(t, root.Patch("me", JSON{"first_name": "One", "firstName": "Other"}), "firstName")
	root.Post("change-password", JSON{"current_password": root.Password, "oldPassword": "other", "new_password": newPassword}).
		WantError(400, "invalid_input")
	root.Get("me").WantField("user.firstName", "Same")
}

func TestOversizedRequestsAreRefused(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	padded := func(size int) string { return "{" + strings.Repeat(" ", size-2) + "}" }
	root.Patch("me", padded(64<<10)).Want(200)
	root.Patch("me", padded(64<<10+1)).WantError(413, "body_too_large")
	root.Header("X-Padding", strings.Repeat("x", 28<<10)).Get("me").Want(200)
	root.Header("X-Padding", strings.Repeat("x", 33<<10)).Get("me").WantError(431, "headers_too_large")
	wantNamed(t, guess(s.Client(), strings.Repeat("n", 255)), "username")
}

func TestOddHeadersBreakNoSignIn(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	for _, agent := range []string{"", "caf\xe9 \xff", strings.Repeat("é", 5000), "a" + strings.Repeat("é", 5000), "tab\there"} {
		c := s.Client().Header("User-Agent", agent)
		c.Login(root).Want(200)
		c.Get("sessions").Want(200)
	}
	// Other applications on the same host leave cookies that are not well formed.
	s.Client().Header("Cookie", `prefs={"a": "b c"}; ; =x; é=1; accessToken=`+root.Token).Get("me").Want(200)
	root.Get("audit-logs/verify").WantField("valid", true)
}

var badValues = []any{
	nil, true, -1, 1e300, 1.5, "", " ", "nul\x00", "' OR 1=1 --", strings.Repeat("x", 2000), []any{nil}, JSON{"a": 1},
	json.RawMessage(`"\ud800"`), json.RawMessage("\"\xff\""), json.RawMessage("99999999999999999999"),
}

var badTexts = []string{"0", "-1", "1.5", "99999999999999999999", "9223372036854775807", "%00", "%ff", "1%20OR%201=1", "%25", "undefined", "0000-00-00T00:00:00Z", "9999-12-31T23:59:59Z"}

// The harness fails any 500 or undescribed answer. A 503 would mean that the value reached the database.
func TestNoInputCausesAServerError(t *testing.T) {
	s := start(t, noLimits, Env{"REGISTRATION": "approval"})
	target, sent := s.Register("user"), 0
	for _, r := range describedRoutes(t) {
		caller := s.User("super_admin")
		send := func(path string, body any) {
			sent++
			if answer := caller.Do(r.method, path, body); answer.Status >= 500 {
				t.Errorf("%s\nto the body %.300s", answer, fmt.Sprint(body))
			}
		}
		for _, parameter := range r.Parameters {
			for _, text := range badTexts {
				if parameter.Value.In == "path" {
					send(r.with(text), nil)
				} else {
					send(r.with(target.ID)+"?"+parameter.Value.Name+"="+text, nil)
				}
			}
		}
		if r.RequestBody == nil || r.RequestBody.Value.Content.Get("application/json") == nil {
			continue
		}
		fields := r.RequestBody.Value.Content.Get("application/json").Schema.Value.Properties
		for field := range fields {
			for _, value := range badValues {
				// The other fields are good, so that the bad one is looked at.
				name := fmt.Sprintf("n%d@example.com", sent)
				body := JSON{
					"username": name, "email": name, "name": name, "code": name, "firm_code": "default", "password": harness.Password,
					"current_password": harness.Password, "new_password": harness.Password, "role": "user", "scopes": []string{"users:read"},
					"token": "x", "level": "user",
				}
				// Some routes refuse a field that they do not take.
				maps.DeleteFunc(body, func(name string, _ any) bool { return fields[name] == nil })
				body[field] = value
				send(r.with(target.ID), body)
			}
		}
	}
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)
}
