package workbook

import (
	"strconv"
	"strings"
)

// maxStyles is twice what Excel allows.
const maxStyles = 1 << 17

// format is what a number format says of a number's meaning.
type format struct {
	date, clock bool
	digits      uint8 // to which zeros pad it
}

func (b *Book) loadStyles(p *part, _ element) error {
	custom := map[int]format{}
	var ids []int
	err := p.children(func(e element) error {
		if e.name != "numFmts" && e.name != "cellXfs" {
			return nil
		}
		return p.children(func(e element) error {
			id, _ := strconv.Atoi(e.attribute("numFmtId")) // without one, the format is General
			switch {
			case len(custom) == maxStyles || len(ids) == maxStyles:
				return errTooMany
			case e.name == "numFmt":
				custom[id] = parseFormat(e.attribute("formatCode"))
			case e.name == "xf":
				ids = append(ids, id)
			}
			return nil
		})
	})
	for _, id := range ids {
		f, found := custom[id]
		if !found {
			f = builtInFormat(id)
		}
		b.formats = append(b.formats, f)
	}
	return err
}

// builtInFormat includes the East Asian (27 to 58) and Thai (71 to 81) dates. 46 and 79 are durations.
func builtInFormat(id int) format {
	switch {
	case id == 22, id == 77:
		return format{date: true, clock: true}
	case id >= 18 && id <= 21, id == 32, id == 33, id == 45, id == 47, id == 75, id == 76, id == 78, id == 80:
		return format{clock: true}
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 74, id == 81:
		return format{date: true}
	}
	return format{}
}

// parseFormat reads a code's first section, which is for positive numbers.
func parseFormat(code string) (f format) {
	code = strings.ReplaceAll(strings.ToLower(code), "general", "")
	if first, _, _ := strings.Cut(code, ";"); strings.Trim(first, "0") == "" {
		return format{digits: uint8(min(len(first), 255))}
	}
	monthOrMinute := false
	for code != "" && code[0] != ';' {
		c := code[0]
		code = code[1:]
		switch c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '[':
			var inside string
			if inside, code, _ = strings.Cut(code, "]"); inside != "" && strings.Trim(inside, "hms") == "" {
				return format{} // a duration
			}
		case 'y', 'd':
			f.date = true
		case 'h', 's':
			f.clock = true
		case 'm':
			monthOrMinute = true
		}
	}
	f.date = f.date || monthOrMinute && !f.clock
	return f
}
