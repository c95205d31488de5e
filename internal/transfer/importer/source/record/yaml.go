package record

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v4"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// The library holds a document at a hundred times its size, so a long file is parsed in parts, cut between users.
const (
	yamlPart    = 128 << 10
	maxYAMLPart = 384 << 10
)

var (
	yamlUsers      = regexp.MustCompile(`^["']?users["']?:`)
	yamlUsersBelow = regexp.MustCompile(`(?m)^["']?users["']?:[ \t]*(\{|(#.*)?\n(\s*(#.*)?\n)*( +[^\s#].*:|-) *( |$))`)
	yamlErrorLine  = regexp.MustCompile(`(?:line |\bL)(\d+)`)
)

func isYAML(preview []byte) bool { return yamlUsersBelow.Match(preview) }

// yaml reads the top-level key users: a map by username, as Authelia has it, or a list.
func (from text) yaml(_ context.Context, each func(Record) error) error {
	var part []byte
	// The part's first line is the one after linesBefore. Indent is that of the users, once one has been seen.
	linesBefore, last, indent, inUsers, isList := 0, 0, -1, false, false
	err := from.eachLine(func(number int, line []byte) error {
		content := bytes.TrimLeft(line, " ")
		depth, isItem := len(line)-len(content), content[0] == '-' && !bytes.HasPrefix(content, []byte("---"))
		switch {
		case content[0] == '#':
		case depth == 0 && !isItem:
			inUsers, indent = yamlUsers.Match(line), -1
		case inUsers && indent < 0:
			indent, isList = depth, isItem
		case inUsers && depth == indent && isItem == isList && len(part) > yamlPart:
			if err := readYAML(part, linesBefore, each); err != nil {
				return err
			}
			part, linesBefore, last = append(part[:0], "users:"...), number-2, number-1
		}
		breaks := number - max(last, 1)
		if last = number; len(part)+breaks+len(line) > maxYAMLPart {
			return fmt.Errorf("line %d: a user takes over 256 KiB of YAML; write each on lines of their own", number)
		}
		part = append(append(part, bytes.Repeat([]byte("\n"), breaks)...), line...)
		return nil
	})
	if err != nil {
		return err
	}
	return readYAML(part, linesBefore, each)
}

func readYAML(part []byte, linesBefore int, each func(Record) error) error {
	for documents := yaml.NewDecoder(bytes.NewReader(part)); ; {
		var document struct{ Users yaml.Node }
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			// The library's message may quote a hash.
			line := 1
			if found := yamlErrorLine.FindAllStringSubmatch(err.Error(), -1); found != nil {
				line, _ = strconv.Atoi(found[len(found)-1][1])
			}
			return fmt.Errorf("the YAML is not valid near line %d", linesBefore+line)
		}
		for users := document.Users.Content; len(users) > 0; users = users[1:] {
			r := Record{Number: linesBefore + users[0].Line}
			if document.Users.Kind == yaml.MappingNode {
				r.Cells, users = []Cell{{Name: "username", Text: users[0].Value}}, users[1:]
			}
			if err := r.addYAML(users[0]); err != nil {
				return fmt.Errorf("line %d: %w", r.Number, err)
			}
			if err := each(r); err != nil {
				return err
			}
		}
	}
}

func (r *Record) addYAML(user *yaml.Node) error {
	if left := bounds.Columns; !isBounded(user, bounds.Nesting, &left) {
		return errors.New("a user has more than 16,384 values, or they are nested more than 64 deep")
	}
	var members map[string]yaml.Node
	if user.Decode(&members) != nil {
		r.Err = errors.New("the user is not a map whose keys all differ")
		return nil
	}
	byLine := func(a, b string) int { return cmp.Or(members[a].Line-members[b].Line, cmp.Compare(a, b)) }
	size := 0
	for _, name := range slices.SortedFunc(maps.Keys(members), byLine) {
		node := members[name]
		value := cmp.Or(node.Alias, &node)
		cell := Cell{Name: name, Text: value.Value}
		if value.Kind != yaml.ScalarNode {
			var nested any
			err := value.Decode(&nested)
			encoded, encodingErr := json.Marshal(nested)
			if cell = (Cell{name, string(encoded), Nested}); err != nil || encodingErr != nil {
				r.Err = errors.New("a value has no form in JSON")
			}
		} else if value.ShortTag() == "!!null" {
			cell.Text = ""
		}
		if size += len(cell.Text); size > bounds.Row {
			return bounds.ErrRow
		}
		r.Cells = append(r.Cells, cell)
	}
	return nil
}

// isBounded follows aliases, through which a few lines can stand for any number of values. A long text counts as several.
func isBounded(node *yaml.Node, depth int, left *int) bool {
	node = cmp.Or(node.Alias, node)
	if *left -= 1 + len(node.Value)/256; *left < 0 || depth < 0 {
		return false
	}
	return !slices.ContainsFunc(node.Content, func(inner *yaml.Node) bool { return !isBounded(inner, depth-1, left) })
}
