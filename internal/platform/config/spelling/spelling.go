// Package spelling finds the setting that a wrong name was meant for, by the likeness of their letters and words.
// It is given the right names, keeps no list of settings, and never sees a value.
package spelling

import (
	"regexp"
	"slices"
	"strings"
)

// Likeness is how sure a match is.
type Likeness int

// The likenesses, in rising order.
const (
	Unlike Likeness = iota
	// Related names are about the same thing, but may well belong to another program.
	Related
	// Misspelt names differ by a slip of the hand.
	Misspelt
)

// Dictionary is the names that are right.
type Dictionary struct {
	// Names are in order; the earlier of two equally near ones wins.
	Names []string
	// Mistaken maps other programs' names to Keyturn's.
	Mistaken map[string]string
}

// ownTopics start the names that other programs hardly ever put in the environment.
var ownTopics = []string{"BCRYPT", "BRAND", "COOKIE", "CORS", "LOCKOUT", "MFA", "PASSKEY", "REAUTH"}

var word = regexp.MustCompile(`[A-Z0-9]+`)

func wordsOf(name string) []string {
	words := word.FindAllString(strings.ToUpper(name), -1)
	if len(words) > 1 && words[0] == "KEYTURN" {
		return words[1:]
	}
	return words
}

// Nearest returns the known name that is most like name.
func (d Dictionary) Nearest(name string) (meant string, like Likeness) {
	words := wordsOf(name)
	if len(words) == 0 {
		return "", Unlike
	}
	least := 0
	for _, candidate := range d.Names {
		others := wordsOf(candidate)
		slips := distance(strings.Join(words, ""), strings.Join(others, ""))
		if l := likeness(words, others, slips); l > like || l == like && l != Unlike && slips < least {
			meant, like, least = candidate, l, slips
		}
	}
	if own, isMistaken := d.Mistaken[strings.Join(words, "_")]; isMistaken && like != Misspelt {
		return own, Related
	}
	return meant, like
}

func likeness(words, known []string, slips int) Likeness {
	written, right := strings.Join(words, ""), strings.Join(known, "")
	inOrder := func(words []string) string { return strings.Join(slices.Sorted(slices.Values(words)), "") }
	switch {
	case len(right) < 6:
		// HOST is one letter from POST and GHOST.
		sameLetters := inOrder(strings.Split(written, "")) == inOrder(strings.Split(right, ""))
		if slips == 0 || slips == 1 && (sameLetters || written[0] == right[0] && len(written) != len(right)) {
			return Misspelt
		}
	case slips <= 1, slips == 2 && len(right) >= 11, len(words) > 1 && distance(inOrder(words), inOrder(known)) <= 1:
		return Misspelt
	case len(words) < 2 || len(known) < 2 || words[0] != known[0]:
	case slices.Contains(ownTopics, words[0]), words[1] == known[1] && (len(words) > 2 || words[1] != "TOKEN"):
		return Related
	}
	return Unlike
}

// distance counts the letters to add, drop, change or swap to turn a into b.
func distance(a, b string) int {
	twoBack, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := last[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, last[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], twoBack[j-2]+1)
			}
		}
		twoBack, last, row = last, row, twoBack
	}
	return last[len(b)]
}
