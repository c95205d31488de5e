package source

import (
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// accountForSideLists reports a JSON file's other lists. One of people stops the import, as a database's table would.
func (f *File) accountForSideLists() (notes []string) {
	const shown = 40
	var names []string
	for _, list := range f.records.SideLists {
		if list.OfPeople {
			h := f.heading("", list.Name)
			h.Table, h.Blocks, h.Filled, h.Unused = true, !h.Ignored, max(h.Filled, 1), max(h.Unused, 1)
			if h.Blocks {
				notes = append(notes, fmt.Sprintf("the list %q seems to hold users or bans, and is not read; merge it into the users, or waive it with --ignore", h.Name))
			}
		} else if names = append(names, normalize.Printable(list.Name, 80)); len(names) > shown {
			names = append(names[:shown], "...")
		}
	}
	if names != nil {
		notes = append(notes, "these lists beside the users were not read: "+strings.Join(names, ", "))
	}
	return notes
}
