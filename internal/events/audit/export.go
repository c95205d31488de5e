package audit

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// Export checks and records a request for every match, as "csv" or "ndjson". It returns the
// function that writes them, newest first, in constant memory.
func (l *Log) Export(ctx context.Context, by access.Actor, filter auditdb.Filter, format string) (func(io.Writer) error, error) {
	if err := checkSearch(by, filter); err != nil {
		return nil, err
	}
	write, ok := map[string]func(io.Writer, entries) error{"csv": writeCSV, "ndjson": writeNDJSON}[format]
	if !ok {
		return nil, fault.Input("format must be csv or ndjson")
	}
	// The export ends just before its own entry, so it matches a search made just before.
	var own int64
	err := by.Write(l.db, l.roles, access.ReadAudit, func(tx *store.Tx, by access.Actor) error {
		end, err := auditdb.ChainEnd(tx)
		if own = end.ID + 1; err != nil {
			return err
		}
		return l.Record(tx, Event{Action: AuditExport, By: by, User: by.User, Details: Details{"format": format}})
	})
	return func(w io.Writer) error {
		return write(w, func(visit func(*auditdb.Entry) error) error {
			r, written := l.db.Read(ctx), 0
			return auditdb.Each(r, by.Reach(), filter, func(e *auditdb.Entry) error {
				if e.ID >= own {
					return nil
				}
				// A slow reader can keep an export going long after losing the right to it.
				if written++; written%recheckEvery == 1 {
					if _, err := by.StillCan(r, l.db.Now(), l.roles, access.ReadAudit); err != nil {
						return err
					}
				}
				return visit(e)
			})
		})
	}, err
}

const recheckEvery = 1000

// entries calls visit for each entry of an export.
type entries func(visit func(*auditdb.Entry) error) error

func writeNDJSON(w io.Writer, each entries) error {
	encoder := json.NewEncoder(w)
	return each(func(e *auditdb.Entry) error { return encoder.Encode(entryOf(e)) })
}

func writeCSV(w io.Writer, each entries) error {
	table := csv.NewWriter(w)
	if err := table.Write([]string{"id", "userId", "actorId", "firm_id", "action", "status", "ip", "userAgent", "timestamp", "details"}); err != nil {
		return err
	}
	err := each(func(e *auditdb.Entry) error {
		return table.Write([]string{
			strconv.FormatInt(e.ID, 10), e.UserID.String(), e.ActorID.String(), e.FirmID.String(),
			spreadsheet.Guard(e.Action), spreadsheet.Guard(e.Status), spreadsheet.Guard(e.IP),
			spreadsheet.Guard(e.UserAgent), e.Timestamp.RFC3339(), spreadsheet.Guard(e.Details),
		})
	})
	if err != nil {
		return err
	}
	table.Flush()
	return table.Error()
}
