package dataset

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// The layouts of a date, after its marks have become spaces.
var (
	certainDates = []string{"2006 1 2", "2 Jan 2006", "Jan 2 2006", "2 January 2006", "January 2 2006", "2 Jan 06",
		"2006 01", "Jan 2006", "January 2006", "2006 Jan 2", "Mon 2 Jan 2006", "Monday January 2 2006"}
	monthFirstDates = []string{"1 2 2006", "1 2 06"}
	dayFirstDates   = []string{"2 1 2006", "2 1 06"}

	clocks = []string{"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05Z07", "3:04:05PM", "3:04PM"}
)

var (
	// dateAndClock cuts a cell into a date and a time of day, either of which may be absent.
	dateAndClock = regexp.MustCompile(`^([^:]*?)(?:(?:^|[T ,]+)(\d\d?:\d\d.*))?$`)
	dottedDate   = regexp.MustCompile(`^\d\d?\. ?\d\d?\.`)
	dateMarks    = strings.NewReplacer("-", " ", "/", " ", ".", " ", ",", " ")
	clockNoise   = strings.NewReplacer(" ", "", "UTC", "", "GMT", "")
)

// A date is a cell's seconds since 1970 in UTC, under each order of day and
// month. It is NaN under an order in which the cell is no date.
type date struct{ monthFirst, dayFirst float64 }

var noDate = date{nan, nan}

func (d date) valid() bool { return finite(d.monthFirst) || finite(d.dayFirst) }

func (d date) seconds(dayFirst bool) float64 {
	if dayFirst {
		return d.dayFirst
	}
	return d.monthFirst
}

// parseDate reads a date, a date with a time, or a time of day alone.
func parseDate(cell string) date {
	const longest = 48
	if len(cell) > longest || !strings.ContainsAny(cell, "0123456789") || looksNumeric(cell) {
		return noDate
	}
	parts := dateAndClock.FindStringSubmatch(cell)
	if parts == nil {
		return noDate
	}
	clock := 0.0
	if parts[2] != "" {
		midnight := time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)
		clock = parseTime(clocks, clockNoise.Replace(strings.ToUpper(parts[2])), midnight)
	}
	if parts[1] == "" {
		return date{clock, clock}
	}
	day, epoch := strings.Join(strings.Fields(dateMarks.Replace(parts[1])), " "), time.Unix(0, 0)
	if seconds := parseTime(certainDates, day, epoch); finite(seconds) {
		return date{seconds + clock, seconds + clock}
	}
	return date{parseTime(monthFirstDates, day, epoch) + clock, parseTime(dayFirstDates, day, epoch) + clock}
}

// parseTime returns the seconds from a start to text in the first layout that fits, or NaN.
func parseTime(layouts []string, text string, start time.Time) float64 {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return float64(t.Unix()-start.Unix()) + float64(t.Nanosecond())/1e9
		}
	}
	return nan
}

// dateOrders reports which orders of day and month read every one of the dates.
func dateOrders(dates []date) (monthFirst, dayFirst bool) {
	return !slices.ContainsFunc(dates, func(d date) bool { return d.valid() && !finite(d.monthFirst) }),
		!slices.ContainsFunc(dates, func(d date) bool { return d.valid() && !finite(d.dayFirst) })
}
