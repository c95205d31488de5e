package source

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// jsonStart does not match a CSV title such as "[Staff list]".
var jsonStart = regexp.MustCompile(`^(\{\s*("|\}|$)|\[\s*([{\["\]]|null|\d+\s*[,\]]|$))`)

var usersMember = regexp.MustCompile(`(?i)"users"\s*:`)

// isNDJSON looks at two lines, since the first may be the damaged one.
func isNDJSON(start []byte) bool {
	first, rest, _ := bytes.Cut(start, []byte("\n"))
	second, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte("\n"))
	isObject := func(line []byte) bool { return bytes.HasPrefix(line, []byte("{")) && json.Valid(line) }
	if first[0] != '{' || usersMember.Match(first) || len(second) == 0 {
		return false
	}
	return isObject(first) || isObject(second)
}

func readNDJSON(text io.Reader, each func(*row) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxValueSize)
	for number := 1; lines.Scan(); number++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		if err := each(jsonRow(number, lines.Bytes())); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errHugeValue
	}
	return lines.Err()
}

func jsonRow(number int, object []byte) *row {
	r := newRow(number)
	var members map[string]json.RawMessage
	if err := json.Unmarshal(object, &members); err != nil {
		r.fail("this is not a valid JSON object")
	}
	for name, value := range members {
		r.setJSON(keyOf(name), value)
	}
	return r
}

// setJSON keeps objects and arrays as JSON text, as a CSV cell would.
func (r *row) setJSON(key string, value json.RawMessage) {
	if !knownKeys[key] && !exportKeys[key] {
		return
	}
	text := string(value)
	switch value[0] {
	case 'n':
		text = ""
	case '"':
		_ = json.Unmarshal(value, &text) // the decoder has checked it
	case '{', '[':
		if plainKeys[key] {
			r.fail("%s must be a single value, not a list or an object", key)
			return
		}
	}
	if earlier, twice := r.cells[key]; twice && knownKeys[key] && earlier != strings.TrimSpace(text) {
		r.fail("%s is given twice, with different values", key)
	}
	r.set(key, text)
}

// A jsonWalk finds users in an array, in an object's "users" member, or in a
// run of objects. It holds one member in memory at a time.
type jsonWalk struct {
	in     *json.Decoder
	ration *rationedReader
	each   func(*row) error
	rows   int
	realm  string
}

func readJSON(text io.Reader, each func(*row) error) error {
	ration := &rationedReader{Reader: text}
	w := jsonWalk{in: json.NewDecoder(ration), ration: ration, each: each}
	for {
		token, err := w.in.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = w.value(token, true)
		}
		_, badSyntax := errors.AsType[*json.SyntaxError](err)
		switch {
		case badSyntax:
			return fmt.Errorf("the JSON is not valid after %s, near byte %d", w.usersRead(), w.in.InputOffset())
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("the JSON breaks off after %s; was the file cut short?", w.usersRead())
		case err != nil:
			return err
		}
	}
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
		return w.object()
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
	w.rows++
	return w.each(jsonRow(w.rows, nil))
}

// elements calls read until the array or object that is open ends.
func (w *jsonWalk) elements(read func() error) error {
	for w.in.More() {
		w.ration.renew()
		if err := read(); err != nil {
			return err
		}
	}
	_, err := w.in.Token()
	return err
}

// object reads either one user or a wrapper around many.
func (w *jsonWalk) object() error {
	r, wrapper := newRow(w.rows+1), false
	err := w.elements(func() error {
		token, err := w.in.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		if keyOf(name) == "users" {
			wrapper = true
			return w.users()
		}
		var value json.RawMessage
		if err := w.in.Decode(&value); err != nil {
			return err
		}
		r.setJSON(keyOf(name), value)
		return nil
	})
	realm := r.text(colRealm)
	switch {
	case err != nil:
		return err
	case !wrapper && (realm == "" || r.has(colEmail) || r.has(colUsername)):
		w.rows++
		return w.each(r)
	case !wrapper:
		return errors.New("this Keycloak realm holds no users; import the REALM-users-N.json files beside it")
	case w.realm != "" && w.realm != realm:
		return errors.New("the file holds several Keycloak realms; export one with --realm")
	}
	w.realm = realm
	return nil
}

func (w *jsonWalk) users() error {
	token, err := w.in.Token()
	if err != nil {
		return err
	}
	if token != json.Delim('[') {
		return errors.New(`"users" must be an array`)
	}
	return w.elements(func() error {
		var object json.RawMessage
		if err := w.in.Decode(&object); err != nil {
			return err
		}
		w.rows++
		return w.each(jsonRow(w.rows, object))
	})
}
