package postgres

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/keyturn/keyturn/test/harness/local"
)

func binDir() string {
	if path, err := exec.LookPath("pg_ctl"); err == nil {
		// A link on the PATH may have only some of the programs beside it.
		if path, err = filepath.EvalSymlinks(path); err == nil {
			return filepath.Dir(path)
		}
	}
	// Debian keeps the server programs off the PATH.
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_ctl")
	if len(found) == 0 {
		return ""
	}
	return filepath.Dir(found[len(found)-1])
}

// create starts a server on the data that fill makes.
func create(fill func(*Cluster) error) (c *Cluster, err error) {
	c = &Cluster{bin: binDir()}
	if c.port, c.release, err = local.ReservePort(); err != nil {
		return nil, err
	}
	if c.dir, err = os.MkdirTemp("", "keyturn-postgres-"); err != nil {
		return nil, err
	}
	if err = c.leaveRoot(); err == nil {
		err = c.watch()
	}
	if err != nil {
		os.RemoveAll(c.dir)
		return nil, err
	}
	if err = fill(c); err == nil {
		err = c.start()
	}
	if err != nil {
		c.erase()
		return nil, err
	}
	return c, nil
}

// leaveRoot hands the folder to the postgres user, since the server will not run as root.
func (c *Cluster) leaveRoot() error {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	c.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(c.dir, uid, gid)
}

// watch starts a shell that cleans up when its input closes, as it does when this process dies.
func (c *Cluster) watch() (err error) {
	const script = `read -r _; "$1/pg_ctl" stop -w -m immediate -D "$2/data"; cd /; rm -rf "$2"`
	c.watchdog = c.command("/bin/sh", "-c", script, "sh", c.bin, c.dir)
	if c.lifeline, err = c.watchdog.StdinPipe(); err != nil {
		return err
	}
	return c.watchdog.Start()
}

func (c *Cluster) erase() {
	c.lifeline.Close()
	_ = c.watchdog.Wait()
	c.release()
}

func (c *Cluster) start() error {
	options := fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories= "+
		"-c fsync=%t -c max_connections=400 -c shared_buffers=64MB", c.port, benchmarking())
	log := filepath.Join(c.dir, "log")
	if err := c.run("pg_ctl", "start", "-w", "-t", "120", "-D", c.dataDir(), "-l", log, "-o", options); err != nil {
		text, _ := os.ReadFile(log)
		return fmt.Errorf("%w\n%s", err, text)
	}
	return nil
}

func (c *Cluster) initialize() error {
	return c.run("initdb", "-D", c.dataDir(), "-U", "keyturn", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
}

func (c *Cluster) dataDir() string { return filepath.Join(c.dir, "data") }

func (c *Cluster) run(program string, args ...string) error {
	if out, err := c.command(filepath.Join(c.bin, program), args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, args[0], err, out)
	}
	return nil
}

func (c *Cluster) command(path string, args ...string) *exec.Cmd {
	cmd := exec.Command(path, args...)
	cmd.Dir = c.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
	// A process group of its own keeps Ctrl-C from killing the watchdog before it has cleaned up.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.owner, Setpgid: true}
	return cmd
}

// benchmarking reports whether commits must reach the disk, which tests can do without.
func benchmarking() bool {
	pattern := flag.Lookup("test.bench")
	return pattern != nil && pattern.Value.String() != ""
}
