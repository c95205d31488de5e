package workbook

import (
	"math"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// number makes text of a numeric cell.
func (b *Book) number(written string, f format) (string, error) {
	number, err := strconv.ParseFloat(written, 64)
	if err != nil {
		return "", damaged("a numeric cell holds no number")
	}
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return "#NUM!", nil
	}
	if f.date || f.clock {
		if text, ok := b.serialDate(number, f); ok {
			return text, nil
		}
	}
	// Whole numbers stay as written, since a long id has more digits than a float.
	text := written
	if !allDigits(strings.TrimPrefix(written, "-")) {
		text = decimal(number)
	}
	if missing := int(f.digits) - len(text); missing > 0 && allDigits(text) {
		text = strings.Repeat("0", missing) + text
	}
	return text, nil
}

func allDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// decimal rounds a fraction to the 15 digits that Excel shows; the rest is the noise of binary.
func decimal(number float64) string {
	if number == 0 {
		return "0"
	}
	if number != math.Trunc(number) {
		number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'e', 14, 64), 64)
	}
	return strconv.FormatFloat(number, 'f', -1, 64)
}

// serialDate reads a count of days. It keeps a time of day that the format hides.
func (b *Book) serialDate(days float64, f format) (string, bool) {
	const beyondYear9999 = 3_000_000
	if days < 0 || days > beyondYear9999 {
		return "", false
	}
	seconds := int64(math.Round(days * secondsPerDay))
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case days < 1 && !f.date:
		return time.Unix(seconds, 0).UTC().Format(time.TimeOnly), true
	case b.from1904:
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case days < 1:
		return "", false
	case days < 60: // before the 29 February 1900 that Excel believes in
		seconds += secondsPerDay
	}
	moment := time.Unix(epoch.Unix()+seconds, 0).UTC()
	return momentText(moment, f), moment.Year() <= 9999
}

func momentText(moment time.Time, f format) string {
	if !f.clock && moment.Unix()%secondsPerDay == 0 {
		return moment.Format(time.DateOnly)
	}
	return moment.Format(time.RFC3339)
}

// isoDate reads a cell of type d. What is not a date and a time stays as it is.
func isoDate(written string, f format) string {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if moment, err := time.Parse(layout, written); err == nil {
			f.clock = f.clock || !f.date
			return momentText(moment.Round(time.Second).UTC(), f)
		}
	}
	return written
}
