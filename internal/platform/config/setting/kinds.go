package setting

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Kind is what sort of value a setting takes.
type Kind interface{ defaultText() string }

type (
	// Text is any text.
	Text struct{ Default string }

	// Derived is text whose Default holds the name of the setting From, in place of that setting's value.
	Derived struct{ Default, From string }

	// List is items separated by commas.
	List struct{ noDefault }

	// FilePath names a regular file.
	FilePath struct{ noDefault }

	// Choice is one of the Options, in either case.
	Choice struct {
		Default string
		Options []string
	}

	// Boolean is true or false.
	Boolean struct{ Default bool }

	// Integer is a whole number from Min to Max.
	Integer struct{ Default, Min, Max int }

	// Duration is written with its unit, as in 15m.
	Duration struct {
		Default string
		Min     time.Duration
		// CanBeOff allows "off", which is read as zero.
		CanBeOff bool
		// AliasUnit makes the setting's one alias a bare number of that unit.
		AliasUnit time.Duration
	}

	// DurationInUnits is written as a bare number, such as 15 for 15 minutes.
	DurationInUnits struct {
		Default int
		Unit    time.Duration
	}

	// Secret is text that may also come from a file, as NAME_FILE.
	Secret struct{ noDefault }

	// ServiceURL may hold a password, and so has the form NAME_FILE too.
	ServiceURL struct {
		noDefault
		Schemes []string
	}

	// Key is one of Keyturn's own keys. It has the forms NAME_FILE, NAME_PREVIOUS and NAME_PREVIOUS_FILE.
	Key struct{ noDefault }

	// Refused stops the start when it is set, since ignoring it would mislead.
	Refused struct {
		noDefault
		Reason string
	}
)

const (
	// Day is the unit that package time lacks.
	Day = 24 * time.Hour
	// Unbounded is the Max of an Integer that has no natural one.
	Unbounded = math.MaxInt32
)

// With returns the default, given the value of From.
func (d Derived) With(value string) string { return strings.Replace(d.Default, d.From, value, 1) }

type noDefault struct{}

func (noDefault) defaultText() string         { return "" }
func (Derived) defaultText() string           { return "" }
func (t Text) defaultText() string            { return t.Default }
func (c Choice) defaultText() string          { return c.Default }
func (b Boolean) defaultText() string         { return strconv.FormatBool(b.Default) }
func (i Integer) defaultText() string         { return strconv.Itoa(i.Default) }
func (d Duration) defaultText() string        { return d.Default }
func (d DurationInUnits) defaultText() string { return strconv.Itoa(d.Default) }
