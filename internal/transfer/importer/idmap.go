package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"regexp"

	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
	"github.com/keyturn/keyturn/internal/store"
)

const idMapHeader = "old_id,new_id,kind,name\n"

// IDMap is a CSV file of the ids that users and firms had, and have.
type IDMap struct {
	file  *os.File
	table *csv.Writer
}

// CreateIDMap replaces only an earlier map, which a second run of an import writes whole again.
func CreateIDMap(path string) (*IDMap, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	start := make([]byte, len(idMapHeader))
	if info, statErr := file.Stat(); statErr == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if _, err = file.ReadAt(start, 0); err != nil || string(start) != idMapHeader {
			err = fmt.Errorf("%s exists, and is not an id map; choose another name", path)
		} else {
			err = file.Truncate(0)
		}
	}
	if err == nil {
		_, err = file.WriteString(idMapHeader)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &IDMap{file, csv.NewWriter(file)}, nil
}

// plainID cannot be a formula that does anything, and a program must find it unchanged even if it starts with a hyphen.
var plainID = regexp.MustCompile(`^[\w-]*$`)

func (m *IDMap) add(sourceID string, id store.ID, kind, name string) {
	if !plainID.MatchString(sourceID) {
		sourceID = spreadsheet.Guard(sourceID)
	}
	_ = m.table.Write([]string{sourceID, id.String(), kind, spreadsheet.Guard(name)}) // the writer keeps its first error
}

// AddUser takes a user who was added or was present.
func (m *IDMap) AddUser(result Result) {
	if result.ID != 0 {
		m.add(result.SourceID, result.ID, "user", result.Name)
	}
}

// Finish adds the firms, and closes the file.
func (m *IDMap) Finish(firms []FirmID) error {
	for _, firm := range firms {
		m.add(firm.SourceID, firm.ID, "firm", firm.Code)
	}
	m.table.Flush()
	if err := errors.Join(m.table.Error(), m.file.Close()); err != nil {
		return fmt.Errorf("write the id map: %w", err)
	}
	return nil
}
