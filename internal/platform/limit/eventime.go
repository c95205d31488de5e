package limit

import "time"

// EvenTime returns a function that waits until a fixed time has passed, which hides that more or
// less is written for an address that is known.
func EvenTime() (wait func()) {
	over := time.After(100 * time.Millisecond)
	return func() { <-over }
}
