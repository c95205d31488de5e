package record

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// A jsonWalk finds users in an array, in a member of an object, or in a run of objects. It holds one
// in memory at a time.
type jsonWalk struct {
	file   *File
	in     *json.Decoder
	ration *rationedReader
	// member is "users", or another list of the object that holds them.
	member string
	each   func(Record) error
	rows   int
	// holder is the realm or the table that the rows so far came from.
	holder string
}

func (w *jsonWalk) usersRead() string {
	if w.rows == 1 {
		return "1 user"
	}
	return fmt.Sprintf("%d users", w.rows)
}

func (w *jsonWalk) value(opening json.Token, outermost bool) error {
	switch {
	case opening == json.Delim('{'):
		return w.object(outermost)
	case opening == json.Delim('[') && outermost:
		return w.elements(func() error {
			token, err := w.in.Token()
			if err != nil {
				return err
			}
			return w.value(token, false)
		})
	case opening == json.Delim('[') || outermost:
		return fmt.Errorf("after %s, the JSON holds something other than an object for each user", w.usersRead())
	}
	return w.emit(Record{Err: errNoObject})
}

func (w *jsonWalk) emit(r Record) error {
	w.rows++
	r.Number = w.rows
	return w.each(r)
}

// elements calls read until the array or object that is open ends.
func (w *jsonWalk) elements(read func() error) error {
	for w.in.More() {
		w.ration.renew(maxRealmValue)
		if err := read(); err != nil {
			return err
		}
	}
	_, err := w.in.Token()
	return err
}

// object reads either one user or a wrapper around many.
func (w *jsonWalk) object(outermost bool) error {
	var r Record
	var wrapper bool
	var lists []SideList
	var tooLarge error // of a user, but not of a wrapper
	size := 0
	err := w.elements(func() error {
		token, err := w.in.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		mayWrap := (outermost || r.Text("type") == "table") && !r.isUser() && w.member == "users"
		switch {
		case strings.EqualFold(name, w.member), mayWrap && slices.Contains(listMembers, name) && w.arrayFollows():
			wrapper = true
			return w.list(name, w.emit)
		case strings.EqualFold(name, "users"):
			return w.list(name, func(Record) error { return nil })
		}
		var value json.RawMessage
		if err := w.in.Decode(&value); err != nil {
			return err
		}
		if outermost || wrapper || !r.isUser() {
			if list, found := sideListOf(name, value); found {
				lists = append(lists, list)
			}
		}
		if len(lists) > bounds.Columns {
			return bounds.ErrColumns
		}
		if size += len(name) + len(value); size > bounds.Row {
			tooLarge = bounds.ErrRow
		} else if err := r.add(name, value); err != nil {
			tooLarge = err
		}
		if r.isUser() && !wrapper {
			return tooLarge
		}
		return nil
	})
	switch kind := r.Text("type"); {
	case err != nil, w.member != "users":
		return err
	case wrapper:
		return cmp.Or(w.noteHolder(r), w.file.noteSideLists(lists, r.Text("realm") != ""))
	case r.isUser():
	case r.Text("realm") != "":
		return errors.New("this Keycloak realm holds no users; import the REALM-users-N.json files beside it")
	case kind == "header" || kind == "database": // phpMyAdmin's
		return nil
	}
	if tooLarge != nil {
		return tooLarge
	}
	return w.emit(r)
}

func (w *jsonWalk) noteHolder(wrapper Record) error {
	holder, several := wrapper.Text("realm"), "the file holds several Keycloak realms; export one with --realm"
	if wrapper.Text("type") == "table" {
		holder, several = wrapper.Text("name"), "the file holds several tables; export only that of the users, or all of them as SQL"
	}
	if w.holder != "" && w.holder != holder {
		return errors.New(several)
	}
	w.holder = holder
	return nil
}

func (r *Record) isUser() bool {
	return slices.ContainsFunc(r.Cells[:min(len(r.Cells), 256)], func(cell Cell) bool {
		return strings.EqualFold(cell.Name, "email") || strings.EqualFold(cell.Name, "username")
	})
}

// arrayFollows looks past the colon of a member whose name has just been read.
func (w *jsonWalk) arrayFollows() bool {
	w.in.More() // fills the buffer
	ahead, _ := io.ReadAll(io.LimitReader(w.in.Buffered(), 256))
	ahead = bytes.TrimLeft(ahead, ": \t\n")
	return len(ahead) == 0 || ahead[0] == '['
}

func (w *jsonWalk) list(name string, each func(Record) error) error {
	token, err := w.in.Token()
	if err != nil {
		return err
	}
	if token != json.Delim('[') {
		return fmt.Errorf("%q must be an array", name)
	}
	return w.elements(func() error {
		var object json.RawMessage
		w.ration.renew(bounds.Row)
		if err := w.in.Decode(&object); err != nil {
			return err
		}
		r, err := FromJSON(0, object)
		if err != nil {
			return err
		}
		return each(r)
	})
}
