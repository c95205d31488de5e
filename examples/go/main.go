// Orders is a small application behind Keyturn. Anyone who is signed in can list and
// place their firm's orders, and only an admin can cancel one.
package main

import (
	"cmp"
	"context"
	_ "embed"
	"html/template"
	"log"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/keyturn/keyturn/pkg/verify"
)

//go:embed orders.html
var pageSource string

var page = template.Must(template.New("orders").Parse(pageSource))

type order struct {
	ID             int
	Item, PlacedBy string
}

type shop struct {
	keyturnURL, ownURL string

	mu     sync.Mutex
	byFirm map[int64][]order
	lastID int
}

func main() {
	keyturnURL, port := strings.TrimSuffix(os.Getenv("KEYTURN_URL"), "/"), cmp.Or(os.Getenv("PORT"), "3000")
	if keyturnURL == "" {
		log.Fatal("set KEYTURN_URL, such as http://localhost:8080")
	}
	auth, err := verify.New(context.Background(), verify.Config{
		URL:       keyturnURL,
		Secrets:   []string{os.Getenv("ACCESS_TOKEN_SECRET")},
		SignInURL: keyturnURL + "/login",
	})
	if err != nil {
		log.Fatal(err)
	}
	s := &shop{keyturnURL: keyturnURL, ownURL: cmp.Or(os.Getenv("APP_URL"), "http://localhost:"+port), byFirm: map[int64][]order{}}

	routes := http.NewServeMux()
	routes.Handle("GET /{$}", auth.Required(http.HandlerFunc(s.list)))
	routes.Handle("POST /orders", auth.Required(http.HandlerFunc(s.place)))
	routes.Handle("POST /orders/{id}/cancel", auth.RequireRole("admin")(http.HandlerFunc(s.cancel)))

	log.Printf("Orders is at %s", s.ownURL)
	server := &http.Server{Addr: "127.0.0.1:" + port, Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func (s *shop) list(w http.ResponseWriter, r *http.Request) {
	user, _ := verify.FromContext(r.Context())
	s.mu.Lock()
	orders := slices.Clone(s.byFirm[user.FirmID])
	s.mu.Unlock()
	if err := page.Execute(w, map[string]any{"User": user, "Orders": orders, "Keyturn": s.keyturnURL, "Home": s.ownURL}); err != nil {
		log.Print(err)
	}
}

func (s *shop) place(w http.ResponseWriter, r *http.Request) {
	user, _ := verify.FromContext(r.Context())
	item := strings.TrimSpace(r.PostFormValue("item"))
	if item == "" || utf8.RuneCountInString(item) > 100 {
		http.Error(w, "Name an item, in at most 100 characters.", http.StatusBadRequest)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastID++
	s.byFirm[user.FirmID] = append(s.byFirm[user.FirmID], order{s.lastID, item, user.Username})
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func (s *shop) cancel(w http.ResponseWriter, r *http.Request) {
	user, _ := verify.FromContext(r.Context())
	s.mu.Lock()
	defer s.mu.Unlock()
	// Every firm has its own admins, so the role alone is not enough.
	orders := s.byFirm[user.FirmID]
	i := slices.IndexFunc(orders, func(o order) bool { return strconv.Itoa(o.ID) == r.PathValue("id") })
	if i < 0 {
		http.Error(w, "There is no such order.", http.StatusNotFound)
		return
	}
	s.byFirm[user.FirmID] = slices.Delete(orders, i, i+1)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}
