package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// decomposed is a wrong password that is checked twice: normalised, and as it was typed.
const decomposed = "cafe\u0301 au lait"

// probe is one kind of request.
type probe struct {
	name string
	body func(sample int) JSON
}

// BenchmarkTimeByName asks the real binary, at the default hash cost, about names that exist and
// names that do not. Run it with -benchtime=300x.
func BenchmarkTimeByName(b *testing.B) {
	// A mail server that never answers keeps deliveries out of the measurement.
	mail, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	defer mail.Close()
	s := harness.Start(b, Env{
		"PASSWORD_HASH": "", "AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_WINDOW_MIN": "600", "ACCESS_TOKEN_EXPIRY": "8h", "REGISTRATION": "approval",
		"SMTP_URL": "smtp://" + mail.Addr().String() + "?tls=off", "MAIL_FROM": "keyturn@example.com",
	})
	known, locked := s.Register("user"), s.Register("user")
	for range 5 {
		s.Client().Login(locked, JSON{"password": "not the password"}).Want(401)
	}
	stranger := func(sample int) string { return fmt.Sprintf("stranger%d@example.com", sample) }

	for _, c := range [][2]string{{"login", "not the password"}, {"login-decomposed", decomposed}} {
		b.Run(c[0], func(b *testing.B) {
			compare(b, s, "login", 401, func() { s.SuperAdmin().Post(fmt.Sprint("unlock/", known.ID), nil).Want(200) },
				probe{"unknown", func(i int) JSON { return JSON{"username": stranger(i), "password": c[1]} }},
				probe{"locked", func(int) JSON { return JSON{"username": locked.Email, "password": c[1]} }},
				probe{"known", func(int) JSON { return JSON{"username": known.Email, "password": c[1]} }},
			)
		})
	}
	b.Run("forgot-password", func(b *testing.B) {
		// An address gets only three mails, so each sample has new ones.
		var fresh string
		compare(b, s, "forgot-password", 202, func() { fresh = s.Register("user").Email },
			probe{"unknown", func(i int) JSON { return JSON{"email": stranger(i)} }},
			probe{"known", func(int) JSON { return JSON{"email": fresh} }},
		)
	})
	b.Run("signup", func(b *testing.B) {
		application := func(email string) JSON {
			return JSON{"email": email, "password": harness.Password, "firm_code": "default"}
		}
		compare(b, s, "signup", 202, func() {},
			probe{"unknown", func(i int) JSON { return application(stranger(i)) }},
			probe{"known", func(int) JSON { return application(known.Email) }},
		)
	})
}

// compare sends every probe once in each round, in a new order, so that a busy moment falls on all
// alike. It reports the first one's median time, and for each other the median of its differences
// from the first in the same round, with half the width of that median's 95% interval.
func compare(b *testing.B, s *harness.Server, route string, status int, prepare func(), probes ...probe) {
	times := make([][]float64, len(probes))
	for round := 0; b.Loop(); round++ {
		prepare()
		for _, i := range rand.Perm(len(probes)) {
			times[i] = append(times[i], millisecondsFor(b, s, route, status, probes[i].body(round)))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, p := range probes[1:] {
		differences := times[i+1]
		for round := range differences {
			differences[round] -= times[0][round]
		}
		middle, margin := median(differences)
		b.ReportMetric(middle, p.name+"-extra-ms")
		b.ReportMetric(margin, p.name+"-margin-ms")
	}
	middle, _ := median(times[0])
	b.ReportMetric(middle, probes[0].name+"-ms")
}

func median(samples []float64) (middle, margin float64) {
	slices.Sort(samples)
	half, reach := len(samples)/2, int(0.98*math.Sqrt(float64(len(samples)))+1)
	return samples[half], (samples[min(half+reach, len(samples)-1)] - samples[max(half-reach, 0)]) / 2
}

// millisecondsFor uses a plain client on a kept connection, which adds less noise than the harness's.
func millisecondsFor(b *testing.B, s *harness.Server, route string, status int, body JSON) float64 {
	encoded, err := json.Marshal(body)
	must(b, err)
	started := time.Now()
	answer, err := http.Post("http://"+s.Addr+"/api/auth/"+route, "application/json", bytes.NewReader(encoded))
	must(b, err)
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	took := time.Since(started)
	if err != nil || answer.StatusCode != status {
		b.Fatalf("%s answered %d %s (%v)", route, answer.StatusCode, text, err)
	}
	return took.Seconds() * 1000
}

// TestEveryRefusedLoginCostsTheSameHashing looks for a whole hash more or less. It counts processor
// time, which other programs do not add to, and so must not run beside this package's other tests.
func TestEveryRefusedLoginCostsTheSameHashing(t *testing.T) {
	n := newNode(t, t.TempDir(), Env{"BCRYPT_COST": "9", "AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_MAX_FAILURES": "1"})
	defer n.close(t)
	root := bearer(n.login(rootName, harness.Password).Token)
	n.call(root, http.MethodPost, "register", JSON{"username": "locked", "password": decomposed}).want(t, 201, "")
	n.call(root, http.MethodPost, "invitations", JSON{"username": "invited"}).want(t, 201, "")
	n.login("locked", "not the password").want(t, 401, "")
	used := func() time.Duration {
		var usage syscall.Rusage
		must(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	for _, password := range []string{"not the password", decomposed, strings.Repeat("long ", 100)} {
		var rounds [][]float64
		names := []string{"nobody", rootName, "locked", "invited"}
		for range 5 {
			n.call(root, http.MethodPost, "unlock/1", nil).want(t, 200, "")
			var costs []float64
			for _, name := range names {
				before := used()
				n.login(name, password).want(t, 401, "invalid_credentials")
				costs = append(costs, float64(used()-before))
			}
			rounds = append(rounds, costs)
		}
		for i, name := range names {
			var relative []float64
			for _, costs := range rounds {
				relative = append(relative, costs[i]/costs[0])
			}
			if ratio, _ := median(relative); ratio > 1.5 || ratio < 1/1.5 {
				t.Errorf("with the password %.20q, %s costs %.2f times what an unknown name does", password, name, ratio)
			}
		}
	}
}
