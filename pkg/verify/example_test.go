package verify_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/pkg/verify"
)

const exampleSecret = "an example only; Keyturn makes the real one"

// signedIn stands in for Keyturn. A service's own tests can do the same.
func signedIn(username, role string) string {
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"id": 7, "username": username, "role": role, "sid": "example",
		"iss": "keyturn", "exp": time.Now().Add(time.Minute).Unix(),
	}).SignedString([]byte(exampleSecret))
	if err != nil {
		log.Fatal(err)
	}
	return token
}

func visit(handler http.Handler, token string) {
	r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	handler.ServeHTTP(w, r)
	fmt.Print(w.Code, " ", w.Body)
}

func hello(w http.ResponseWriter, r *http.Request) {
	if user, ok := verify.FromContext(r.Context()); ok {
		fmt.Fprintln(w, "Hello,", user.Username)
		return
	}
	fmt.Fprintln(w, "Hello, stranger")
}

func Example() {
	v, err := verify.New(context.Background(), verify.Config{Secrets: []string{exampleSecret}})
	if err != nil {
		log.Fatal(err)
	}
	handler := v.Required(http.HandlerFunc(hello))

	visit(handler, signedIn("mara", "user"))
	visit(handler, "")
	// Output:
	// 200 Hello, mara
	// 401 {"success":false,"error":"Sign in first.","message":"Sign in first.","code":"not_signed_in"}
}

func ExampleVerifier_Optional() {
	v, err := verify.New(context.Background(), verify.Config{Secrets: []string{exampleSecret}})
	if err != nil {
		log.Fatal(err)
	}
	handler := v.Optional(http.HandlerFunc(hello))

	visit(handler, signedIn("mara", "user"))
	visit(handler, "")
	// Output:
	// 200 Hello, mara
	// 200 Hello, stranger
}

func ExampleVerifier_RequireRole() {
	v, err := verify.New(context.Background(), verify.Config{Secrets: []string{exampleSecret}})
	if err != nil {
		log.Fatal(err)
	}
	handler := v.RequireRole("admin", "super_admin")(http.HandlerFunc(hello))

	visit(handler, signedIn("ada", "admin"))
	visit(handler, signedIn("mara", "user"))
	// Output:
	// 200 Hello, ada
	// 403 {"success":false,"error":"Your role does not allow this.","message":"Your role does not allow this.","code":"forbidden"}
}

func ExampleVerifier_Verify() {
	v, err := verify.New(context.Background(), verify.Config{Secrets: []string{exampleSecret}})
	if err != nil {
		log.Fatal(err)
	}
	user, err := v.Verify(context.Background(), signedIn("mara", "user"))
	fmt.Println(user.Username, err)
	_, err = v.Verify(context.Background(), "not a token")
	fmt.Println(errors.Is(err, verify.ErrInvalid))
	// Output:
	// mara <nil>
	// true
}

// With Keyturn's URL, the verifier sees logouts, renews cookies and takes API keys.
func ExampleNew() {
	v, err := verify.New(context.Background(), verify.Config{
		URL:     os.Getenv("KEYTURN_URL"),
		Secrets: []string{os.Getenv("ACCESS_TOKEN_SECRET"), os.Getenv("ACCESS_TOKEN_SECRET_NEXT")},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer v.Close()

	// For admins, in person or through a key with the scope.
	admins := v.RequireRole("admin")
	http.Handle("GET /reports", v.AllowScope("reports:read")(admins(http.HandlerFunc(hello))))
	http.HandleFunc("GET /health", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, "stale:", v.Stale())
	})
}
