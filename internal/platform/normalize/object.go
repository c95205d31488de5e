package normalize

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	// MaxObjectBytes bounds an object of free-form data, written without spaces.
	MaxObjectBytes = 8 << 10
	// maxObjectDepth is far below where the JSON parsers of other languages give up.
	maxObjectDepth = 32
)

// Object checks a JSON object of free-form data, and returns it without spaces. Null and {} become "".
// One that means the same as present comes back as present, so that sending it back changes nothing.
func Object(field string, given json.RawMessage, present string) (string, error) {
	var compact bytes.Buffer
	var members, former map[string]any
	decode := func(text string, into *map[string]any) error {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		return decoder.Decode(into)
	}
	switch {
	case json.Compact(&compact, given) != nil || !utf8.Valid(given) || decode(compact.String(), &members) != nil:
		return "", fault.Input("%s must be a JSON object", field)
	case len(members) == 0:
		return "", nil
	case decode(present, &former) == nil && reflect.DeepEqual(former, members):
		return present, nil
	case compact.Len() > MaxObjectBytes:
		return "", fault.Input("%s must be at most 8 KiB (%d bytes) as JSON, and is %d bytes", field, MaxObjectBytes, compact.Len())
	case depthOf(members) > maxObjectDepth:
		return "", fault.Input("%s must be nested at most %d deep", field, maxObjectDepth)
	}
	return compact.String(), nil
}

func depthOf(value any) (depth int) {
	var inner []any
	switch typed := value.(type) {
	case map[string]any:
		inner = slices.Collect(maps.Values(typed))
	case []any:
		inner = typed
	default:
		return 0
	}
	for _, member := range inner {
		depth = max(depth, depthOf(member))
	}
	return depth + 1
}
