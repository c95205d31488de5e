package firms

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

// world applies each step to a server and to the model, and compares the two.
type world struct {
	*office
	model
	t       *testing.T
	random  *rand.Rand
	history []string
}

// KEYTURN_MODEL_SEEDS=100 tries more histories. One that fails is replayed with -run 'Ground/seed_N$'.
func TestNoGrantOutlivesItsGround(t *testing.T) {
	t.Parallel()
	const stepsInAHistory = 150
	seeds, _ := strconv.Atoi(os.Getenv("KEYTURN_MODEL_SEEDS"))
	for seed := range max(seeds, 3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			o := start(t, impersonationOn, Env{"AUTH_RATE_LIMIT_PER_MIN": "0", "AUTH_RATE_LIMIT_PER_IP": "0"})
			w := &world{office: o, t: t, random: rand.New(rand.NewPCG(uint64(seed), 0))}
			defer func() {
				if t.Failed() {
					t.Log("after these steps:\n" + strings.Join(w.history, "\n"))
				}
			}()
			w.populate()
			for steps := w.steps(); len(w.history) < stepsInAHistory; {
				w.touched = map[*person]bool{}
				if step := pick(w, steps); step() {
					w.settle()
					w.check(false)
				}
			}
			w.check(true)
			o.root.Get("audit-logs/verify").WantField("valid", true)
		})
	}
}

func (w *world) populate() {
	w.openPermissions("books:read", "books:write")
	w.firms = []*firm{{id: w.alder, keeper: w.ada}, {id: w.birch, keeper: w.ben}, {id: w.Firm(JSON{"code": "cedar"})}}
	w.firms[2].keeper = w.member(w.firms[2].id, "admin")
	for i, f := range w.firms {
		f.code, f.clerkLevel = []string{"alder", "birch", "cedar"}[i], "user"
		makeRole(f.keeper, "clerk", f.clerkLevel).Want(201)
	}
	for _, name := range []string{"ivo", "mara", "noor", "omar", "pia"} {
		w.people = append(w.people, &person{email: name + "@example.com", in: map[*firm]*membership{}})
	}
}

// steps lists the building ones several times, so that there is something to lose.
// A step reports false if the world offers it nothing to act on.
func (w *world) steps() (steps []func() bool) {
	for _, step := range []struct {
		weight int
		run    func() bool
	}{
		{5, w.invite}, {6, w.join}, {3, w.signIn}, {3, w.switchFirm}, {2, w.makeKey}, {4, w.issueResetLink}, {4, w.impersonate},
		{3, w.setRole}, {2, w.editRole}, {1, w.suspend}, {2, w.reinstate}, {1, w.remove}, {1, w.leave},
	} {
		for range step.weight {
			steps = append(steps, step.run)
		}
	}
	return steps
}

// pick returns one of the items that meet the conditions, or the zero value.
func pick[T any](w *world, items []T, conditions ...func(T) bool) (chosen T) {
	seen := 0
next:
	for _, item := range items {
		for _, holds := range conditions {
			if !holds(item) {
				continue next
			}
		}
		if seen++; w.random.IntN(seen) == 0 {
			chosen = item
		}
	}
	return chosen
}

// note adds a step to the history.
func (w *world) note(format string, values ...any) {
	w.history = append(w.history, fmt.Sprintf(format, values...))
}
