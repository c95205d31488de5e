// Package local hands tests what they need from the machine: ports and outside programs.
package local

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"testing"
)

// Missing skips the test, or fails it when KEYTURN_TEST_ALL=1 says that nothing may be skipped.
// A skip is also noted in the file that KEYTURN_SKIP_LOG names, since "go test" hides skips.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("KEYTURN_TEST_ALL") == "1" {
		t.Fatalf("%s is not installed, and KEYTURN_TEST_ALL=1 allows no skip", what)
	}
	if path := os.Getenv("KEYTURN_SKIP_LOG"); path != "" {
		log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		defer log.Close()
		fmt.Fprintf(log, "%s is not installed\n", what)
	}
	t.Skipf("%s is not installed", what)
}

// ReservePort finds a free loopback TCP port and keeps it from other tests until release is called.
//
// The port lies below the range that the system gives to outgoing connections, so it stays free
// while its server restarts. A UDP socket of the same number is the lock between test processes.
func ReservePort() (port int, release func(), err error) {
	for range 200 {
		port = 20000 + rand.IntN(12000)
		addr := fmt.Sprintf("127.0.0.1:%d", port)
		var lock net.PacketConn
		if lock, err = net.ListenPacket("udp", addr); err != nil {
			continue
		}
		var listener net.Listener
		if listener, err = net.Listen("tcp", addr); err != nil {
			lock.Close()
			continue
		}
		listener.Close()
		return port, func() { lock.Close() }, nil
	}
	return 0, nil, fmt.Errorf("no free port: %w", err)
}
