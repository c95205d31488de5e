package harness

import (
	"fmt"
	"maps"
	"sync/atomic"
)

// Password is the password of every user that the harness makes, unless a test gives another.
const Password = "plum-Harbour-47-lantern"

var serial atomic.Int64

// User is an account, with a client like curl that is signed in by cookies once SignIn has run.
type User struct {
	*Client
	ID, FirmID                int64
	Username, Email, Password string
	Token, RefreshToken       string // from the latest SignIn
	TOTPSecret                string // once enrolled
	BackupCodes               []string

	lastStep int64
}

// SuperAdmin returns the server's first super admin, made by the command line and signed in on first use.
func (s *Server) SuperAdmin() *User {
	s.t.Helper()
	if s.superAdmin == nil {
		email := fmt.Sprintf("root%d@example.com", serial.Add(1))
		s.RunInput(Password, "create-admin", "--force", "--email", email, "--name", "Root Admin", "--password-stdin").Want(0)
		s.superAdmin = &User{Client: s.Client(), Username: email, Email: email, Password: Password}
		s.superAdmin.SignIn()
	}
	return s.superAdmin
}

// Firm makes an approved firm and returns its id. The fields override those of the request.
func (s *Server) Firm(fields ...JSON) int64 {
	s.t.Helper()
	n := serial.Add(1)
	body := merge(JSON{"name": fmt.Sprintf("Firm %d", n), "code": fmt.Sprintf("firm%d", n), "status": "approved"}, fields)
	return s.SuperAdmin().Post("firms", body).Want(201).Int("firm.id")
}

// Register makes a user who has not signed in. The fields override those of the request,
// such as firm_id, department or password.
func (s *Server) Register(role string, fields ...JSON) *User {
	s.t.Helper()
	name := fmt.Sprintf("person%d", serial.Add(1))
	body := merge(JSON{"username": name, "email": name + "@example.com", "password": Password, "role": role}, fields)
	made := s.SuperAdmin().Post("register", body).Want(201)
	return &User{
		Client: s.Client(), ID: made.Int("user.id"), FirmID: made.Int("user.firm_id"),
		Username: made.Str("user.username"), Email: made.Str("user.email"), Password: body["password"].(string),
	}
}

// User is Register and then SignIn.
func (s *Server) User(role string, fields ...JSON) *User {
	s.t.Helper()
	user := s.Register(role, fields...)
	user.SignIn()
	return user
}

// Login sends the user's name and password, and any further fields, from this client.
func (c *Client) Login(u *User, fields ...JSON) *Response {
	c.t.Helper()
	return c.Post("login", merge(JSON{"username": u.Username, "password": u.Password}, fields))
}

// SignIn opens a session on the user's own client, passing or enrolling the second factor if asked to.
func (u *User) SignIn() *Response {
	u.t.Helper()
	answer := u.Login(u).Want(200)
	step := JSON{"temp_token": answer.Str("temp_token")}
	switch {
	case answer.Bool("mfa_required"):
		step["code"] = u.Code()
		answer = u.Post("verify-mfa", step).Want(200)
	case answer.Bool("mfa_setup_required"):
		answer = u.EnrolTOTP(step)
	}
	answer.WantField("success", true)
	u.ID, u.FirmID = answer.Int("user.id"), answer.Int("user.firm_id")
	u.Token, u.RefreshToken = answer.Str("token"), answer.Str("refreshToken")
	return answer
}

// Another returns the same account signed in on a new client, with a session of its own.
func (u *User) Another() *User {
	u.t.Helper()
	other := *u
	other.Client = u.server.Client()
	other.SignIn()
	u.lastStep = other.lastStep
	return &other
}

func merge(body JSON, fields []JSON) JSON {
	for _, more := range fields {
		maps.Copy(body, more)
	}
	return body
}
