package harness

import (
	"strings"
	"sync"
)

// output collects a process's text while tests read it.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Stdout returns all that the server has printed, over every start.
func (s *Server) Stdout() string { return s.stdout.String() }

// Stderr returns all that the server has logged, over every start.
func (s *Server) Stderr() string { return s.stderr.String() }

// Output returns Stdout followed by Stderr.
func (s *Server) Output() string { return s.Stdout() + s.Stderr() }

// WaitOutput waits until the server has printed or logged the text.
func (s *Server) WaitOutput(text string) {
	s.t.Helper()
	Eventually(s.t, "the server prints "+text, func() bool { return strings.Contains(s.Output(), text) })
}
