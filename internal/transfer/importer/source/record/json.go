package record

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// jsonStart does not match a CSV title such as "[Staff list]".
var jsonStart = regexp.MustCompile(`^(\{\s*("|\}|$)|\[\s*([{\["\]]|null|\d+\s*[,\]]|$))`)

var wrapperStart = regexp.MustCompile(`(?i)"users"\s*:|^\{\s*"(` + strings.Join(listMembers, "|") + `)"\s*:\s*\[`)

// listMembers are where APIs and database tools put their rows.
var listMembers = []string{"data", "value", "results", "items", "rows", "records", "accounts"}

// maxRealmValue leaves room for the clients and roles of a large Keycloak realm.
const maxRealmValue = 16 << 20

var errNoObject = errors.New("this is not a valid JSON object")

// isNDJSON looks at two lines, since the first may be the damaged one.
func isNDJSON(start []byte) bool {
	first, rest, _ := bytes.Cut(start, []byte("\n"))
	second, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte("\n"))
	isObject := func(line []byte) bool { return bytes.HasPrefix(line, []byte("{")) && json.Valid(line) }
	if first[0] != '{' || wrapperStart.Match(first) || len(second) == 0 {
		return false
	}
	return isObject(first) || isObject(second)
}

// eachLine leaves out the blank ones.
func (from text) eachLine(visit func(number int, line []byte) error) error {
	lines, number := bufio.NewScanner(from()), 1
	lines.Buffer(nil, bounds.Row)
	for ; lines.Scan(); number++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		if err := visit(number, lines.Bytes()); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d: %w", number, bounds.ErrRow)
	}
	return lines.Err()
}

func (from text) ndjson(_ context.Context, each func(Record) error) error {
	return from.eachLine(func(number int, line []byte) error {
		r, err := FromJSON(number, line)
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		return each(r)
	})
}

// FromJSON makes a record of an object. The error is a limit's; any other fault is the record's.
func FromJSON(number int, object []byte) (Record, error) {
	r := Record{Number: number}
	if err := new(jsonDepth).see(object); err != nil {
		return r, err
	}
	in := json.NewDecoder(bytes.NewReader(object))
	if opening, _ := in.Token(); opening != json.Delim('{') || !json.Valid(object) {
		r.Err = errNoObject
		return r, nil
	}
	for in.More() {
		var value json.RawMessage
		name, _ := in.Token() // the whole is valid
		_ = in.Decode(&value)
		if err := r.add(name.(string), value); err != nil {
			return r, err
		}
	}
	return r, nil
}

func (r *Record) add(name string, value json.RawMessage) error {
	switch {
	case len(r.Cells) == bounds.Columns:
		return bounds.ErrColumns
	case len(value) > bounds.Cell:
		return bounds.ErrCell
	}
	r.Cells = append(r.Cells, CellOf(name, value))
	return nil
}

// CellOf makes a cell of a valid JSON value.
func CellOf(name string, value json.RawMessage) Cell {
	cell := Cell{Name: name}
	switch value[0] {
	case 'n':
	case '"':
		_ = json.Unmarshal(value, &cell.Text)
	case '{', '[':
		cell.Text, cell.Type = string(value), Nested
	default:
		cell.Text, cell.Type = string(value), Literal
	}
	return cell
}

// Text returns the cell with exactly this name, or "".
func (r *Record) Text(name string) string {
	if at := slices.IndexFunc(r.Cells, func(cell Cell) bool { return cell.Name == name }); at >= 0 {
		return r.Cells[at].Text
	}
	return ""
}

func (from text) json(f *File, member string) Reader {
	return func(_ context.Context, each func(Record) error) error {
		ration := &rationedReader{Reader: from(), watch: &jsonDepth{}}
		w := jsonWalk{file: f, in: json.NewDecoder(ration), ration: ration, member: member, each: each}
		for {
			ration.renew(bounds.Row)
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
			case slices.Contains([]error{bounds.ErrRow, bounds.ErrCell, bounds.ErrColumns, bounds.ErrNesting}, err):
				return fmt.Errorf("after %s: %w", w.usersRead(), err)
			case err != nil:
				return err
			}
		}
	}
}
