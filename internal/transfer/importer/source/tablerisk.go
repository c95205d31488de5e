package source

import (
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

var (
	// spareCodes tables only go with a second factor that another table shows.
	spareCodes = regexp.MustCompile(`backup|recovery|static|challenge|amrclaims`)
	// programLocks keep two processes apart.
	programLocks = regexp.MustCompile(`(cache|migrations?|changelog|schema|shed|jobs?|queue|advisory|qrtz|scheduler)locks?$`)
	// belongings expire, or are locked or deleted, without any effect on their owner.
	belongings = regexp.MustCompile(`(session|token|logentry|history|histories|notification|invitation|verification|apikey)s?$|` +
		`^(log|event|audit|invite|reset|code|key|post|comment|article|page|message|order|invoice|payment|subscription|file|upload|document|task|project|product)s?$`)
)

// riskOfTable tries each ending of the name, which may begin with a schema's or an application's.
func riskOfTable(name string) risk {
	words := wordsOf(name)
	whole := strings.Join(words, "")
	for i := range min(len(words), 8) {
		switch found := riskOf(strings.Join(words[i:], "")); {
		case found == factor && spareCodes.MatchString(whole), found == bars && (programLocks.MatchString(whole) || innocentBars.MatchString(whole)):
			return noRisk
		case found != noRisk:
			return found
		}
	}
	return noRisk
}

// isRiskyByName needs no owner for a ban or a second factor. But "admins" or "user_status" may have nothing to do with these users.
func (side *sideTable) isRiskyByName() bool {
	understood := side.kind != unknownSide && (side.kind != mappedSide || side.restricts)
	return !understood && side.risk != noRisk && (side.owner != "" || side.risk == bars || side.risk == factor)
}

// needsScreening reports whether a table's columns, which nothing else looks at, could bar a user or their firm.
func (side *sideTable) needsScreening(users *table) bool {
	reference := singularOf(side.lastWord) + "id"
	ofFirms := firmsNames.MatchString(side.lastWord) || firmReferences.MatchString(reference) && users.has(reference, "current"+reference)
	about := side.owner != "" && !belongings.MatchString(side.lastWord) && !spareCodes.MatchString(side.key) || ofFirms
	return side.kind == mappedSide || side.kind == unknownSide && about
}

// screen puts the cells of a table that is not read to the same check as those of the users.
func (f *File) screen(side *sideTable, from record.Record) {
	r := f.newRow(side.Name, from)
	owner := keyOf(side.owner)
	r.cells = slices.DeleteFunc(r.cells, func(c cell) bool { return c.isMapped() || c.key == owner })
	r.present = 0 // nothing here is read, so nothing explains another column
	for i := range r.cells {
		r.cells[i].quiet = side.kind == unknownSide
	}
	r.tally()
}

func (f *File) stopFor(t *table) {
	f.inOrder = append(f.inOrder, &heading{Column: Column{Name: t.shownName(), Filled: 1, Unused: 1, Blocks: true, Table: true}})
}

// lifeOfALink is what a linked account says of its own tokens.
var lifeOfALink = regexp.MustCompile(`expir|revok`)

// excuses reports whether a column that was not read can only be about the table's own row.
func (side *sideTable) excuses(key string) bool {
	return side != nil && side.kind != memberSide && (side.kind != accountSide || lifeOfALink.MatchString(key))
}
