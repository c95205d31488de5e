package audit

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

const chainBatch = 1000

// mac authenticates a label, then numbers as 8 big-endian bytes, then texts each after its
// length as 4 such bytes. Stored chains depend on this encoding: a new one needs a new label.
func mac(key *keyring.Key, label string, numbers []int64, texts ...string) string {
	message := append(make([]byte, 0, 512), label...)
	for _, number := range numbers {
		message = binary.BigEndian.AppendUint64(message, uint64(number))
	}
	for _, text := range texts {
		message = append(binary.BigEndian.AppendUint32(message, uint32(len(text))), text...)
	}
	return hex.EncodeToString(key.MAC(message))
}

func entryMAC(key *keyring.Key, e *auditdb.Entry, previousMAC string) string {
	return mac(key, "keyturn audit entry v1", []int64{e.ID, int64(e.UserID), int64(e.ActorID), int64(e.FirmID), int64(e.Timestamp)},
		e.Action, e.Status, e.IP, e.UserAgent, e.Details, e.KeyID, previousMAC)
}

func anchorMAC(key *keyring.Key, a auditdb.Anchor) string {
	return mac(key, "keyturn audit anchor v1", []int64{a.EntryID}, a.EntryMAC, a.KeyID)
}

// follows reports whether entry is authentic and comes right after previous. Only a restore skips ids.
func (l *Log) follows(previous store.ChainLink, entry *auditdb.Entry) bool {
	key := l.keys.Find(config.AuditKey, entry.KeyID)
	next := entry.ID == previous.ID+1 || entry.ID > previous.ID && entry.Action == DatabaseRestore
	return key != nil && next && entry.MAC == entryMAC(key, entry, previous.MAC)
}

// chainStart returns the link that the oldest kept entry must follow, and whether it is authentic.
func (l *Log) chainStart(r store.Reader) (store.ChainLink, bool, error) {
	anchor, err := auditdb.ReadAnchor(r)
	if err != nil || anchor == (auditdb.Anchor{}) {
		return store.ChainLink{}, true, err
	}
	key := l.keys.Find(config.AuditKey, anchor.KeyID)
	return store.ChainLink{ID: anchor.EntryID, MAC: anchor.EntryMAC}, key != nil && anchor.MAC == anchorMAC(key, anchor), nil
}

var headShape = regexp.MustCompile(`^(\d{1,18}):([0-9a-f]{64})?$`)

func formatHead(link store.ChainLink) string { return fmt.Sprintf("%d:%s", link.ID, link.MAC) }

// Head names the newest entry. Kept elsewhere, it later shows whether entries were cut off the end.
func (l *Log) Head() (head string, err error) {
	err = l.db.Write(func(tx *store.Tx) error {
		end, err := auditdb.ChainEnd(tx)
		head = formatHead(end)
		return err
	})
	return head, err
}

// Verdict is the result of checking the chain.
type Verdict struct {
	Valid bool
	// Entries and Head describe the part that is intact.
	Entries int64
	Head    string
	// BrokenAt is the first id that does not fit, and Problem says how.
	BrokenAt int64
	Problem  string
}

// Verify checks every entry, in constant memory. If head is given, the chain must contain it.
func (l *Log) Verify(ctx context.Context, by access.Actor, head string) (Verdict, error) {
	if err := access.Can(by, access.VerifyAudit, access.Anything); err != nil {
		return Verdict{}, err
	}
	var want store.ChainLink
	if head != "" {
		parts := headShape.FindStringSubmatch(head)
		if parts == nil {
			return Verdict{}, fault.Input("head must be written ID:HASH, as `audit verify` and the log print it")
		}
		want.ID, _ = strconv.ParseInt(parts[1], 10, 64)
		want.MAC = parts[2]
	}
	r := l.db.Read(ctx)
	for {
		start, authentic, err := l.chainStart(r)
		if err != nil {
			return Verdict{}, err
		}
		if !authentic {
			return Verdict{Head: formatHead(store.ChainLink{}), BrokenAt: start.ID, Problem: "the retention anchor was altered, or its key is missing"}, nil
		}
		verdict, err := l.walk(r, start, want)
		if err != nil || verdict.Valid {
			return verdict, err
		}
		// Retention running meanwhile looks like a break; it also moves the start.
		if now, _, err := l.chainStart(r); err != nil || now == start {
			return verdict, err
		}
	}
}

var errMisfit = errors.New("an entry does not follow the one before it")

func (l *Log) walk(r store.Reader, last, want store.ChainLink) (Verdict, error) {
	var entries int64
	broken := func(id int64, problem string) (Verdict, error) {
		return Verdict{Entries: entries, Head: formatHead(last), BrokenAt: id, Problem: problem}, nil
	}
	if want.ID != 0 && want.ID < last.ID {
		return Verdict{}, fault.Input("head is older than the entries that retention keeps; give a newer one")
	}
	seen := want.ID == 0 || want == last
	var misfit int64
	err := auditdb.EachInChain(r, func(entry *auditdb.Entry) error {
		if !l.follows(last, entry) {
			misfit = entry.ID
			return errMisfit
		}
		last = store.ChainLink{ID: entry.ID, MAC: entry.MAC}
		entries++
		seen = seen || last == want
		return nil
	})
	if errors.Is(err, errMisfit) {
		return broken(misfit, "this entry was altered, the one before it was removed, or its key is missing")
	}
	if err != nil {
		return Verdict{}, err
	}
	if !seen {
		return broken(min(want.ID, last.ID+1), "the chain does not contain the given head: entries were removed or replaced")
	}
	return Verdict{Valid: true, Entries: entries, Head: formatHead(last)}, nil
}

// EntryID returns the id of the entry that a head names, or zero.
func EntryID(head string) (id int64) {
	if parts := headShape.FindStringSubmatch(head); parts != nil {
		id, _ = strconv.ParseInt(parts[1], 10, 64)
	}
	return id
}
