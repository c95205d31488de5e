package record

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	addressOrHash = regexp.MustCompile(`^([^\s@]+@[^\s@]+|\$\w+\$\S{20,})$`)
	// detailLabel is what stands before an address among an export's details.
	detailLabel = regexp.MustCompile(`(?i)(:|\b(by|from|to|for|contact|owner|author|user|admin|account|e-?mail))$`)
	footerStart = regexp.MustCompile(`^((Grand |Sub)?[Tt]otals?\b.*[\s\d:]|(Grand [Tt]|Subt|T)otals?|(GRAND |SUB)?TOTALS?[\s\d:]*|\(?\d+ rows?(\(s\))?( affected| selected| in set.*)?[).]?)$`)
)

func filled(cells []string) (texts []string) {
	for _, cell := range cells {
		if cell = strings.TrimSpace(cell); cell != "" {
			texts = append(texts, cell)
		}
	}
	return texts
}

// settle judges the lines above the one that was chosen, above[0] being line 1. None that may be a user is passed over:
// a grid without a header starts there instead, and any other is refused.
func (l *layout) settle(above [][]string, options Options) (notes []string, err error) {
	var header, passed int
	for i, cells := range above {
		switch texts := filled(cells); {
		case l.holdsNoRow(cells):
		case l.headerless && (len(texts) > 2 || l.mayBeUser(texts)):
			l.line = i + 1
			return noteOnTitles(passed, l.line), nil
		case header != 0 && fitsUnder(above[header-1], cells):
			return nil, fmt.Errorf("lines %d and %d are both headers, with rows between them; make one list of the two, or import each as a file of its own", header, l.line)
		case !l.headerless && l.mayBeUser(texts):
			return nil, fmt.Errorf("line %d may be a user, but the header is on line %d; move that line below the header, or remove it", i+1, l.line)
		default:
			if l.mayBeHeader(cells, options) {
				header = i + 1
			}
			if len(texts) > 1 || strings.Contains(texts[0], "@") {
				passed++
			}
		}
	}
	return noteOnTitles(passed, l.line), nil
}

func noteOnTitles(passed, line int) []string {
	if passed == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the list starts on line %d, and the lines above it were not read", line)}
}

func (l *layout) mayBeUser(texts []string) bool {
	labelled := len(texts) == 2 && !addressOrHash.MatchString(texts[0]) && detailLabel.MatchString(texts[0])
	return !labelled && slices.ContainsFunc(texts, addressOrHash.MatchString)
}

// mayBeHeader asks for more than one known name, which a line of details such as "User,Kim Lee" has too.
func (l *layout) mayBeHeader(cells []string, options Options) bool {
	isNew := func(text string) bool {
		return !slices.ContainsFunc(l.names, func(name string) bool { return strings.EqualFold(name, text) })
	}
	score := options.Score(cells)
	return score > 1 || score == 1 && !slices.ContainsFunc(filled(cells), isNew)
}

// fitsUnder is false of a line of prose.
func fitsUnder(header, cells []string) bool {
	texts := filled(cells)
	return len(trimmed(cells)) <= len(trimmed(header)) && (len(texts) > 1 || !strings.Contains(texts[0], " "))
}

// footer returns the record for a sum or a count under the list, if the row is one.
func footer(number int, cells []string) (r Record, found bool) {
	at := slices.IndexFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
	isText := func(cell string) bool { return strings.Trim(cell, " 0123456789.,%-") != "" }
	if at < 0 || slices.ContainsFunc(cells[at+1:], isText) || strings.Contains(cells[at], "@") || !footerStart.MatchString(strings.TrimSpace(cells[at])) {
		return r, false
	}
	return Record{Number: number, Skip: "a total or a count of rows, not a user"}, true
}
