package ginauth_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/pkg/verify/ginauth"
)

const secret = "an example only; Keyturn makes the real one"

// marasToken stands in for a sign-in at Keyturn.
func marasToken() string {
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"id": 7, "username": "mara", "role": "admin", "department": "Legal", "firm_id": 3, "permissions": []string{"invoices:read"},
		"sid": "example", "iss": "keyturn", "exp": time.Now().Add(time.Minute).Unix(),
	}).SignedString([]byte(secret))
	if err != nil {
		log.Fatal(err)
	}
	return token
}

func Example() {
	v, err := verify.New(context.Background(), verify.Config{Secrets: []string{secret}})
	if err != nil {
		log.Fatal(err)
	}
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/reports", ginauth.RequireRole(v, "admin"), func(c *gin.Context) {
		user, _ := ginauth.Claims(c)
		c.String(http.StatusOK, "Hello, %s", user.Username)
	})

	r, w := httptest.NewRequest(http.MethodGet, "/reports", nil), httptest.NewRecorder()
	r.Header.Set("Authorization", "Bearer "+marasToken())
	router.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Body)
	// Output: 200 Hello, mara
}
