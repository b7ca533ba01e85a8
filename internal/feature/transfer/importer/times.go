package importer

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	errNotTime    = errors.New("is not a date or a time in a known spelling, such as 2030-01-31T12:00:00Z")
	errOutOfRange = errors.New("is not between 1970 and 9999")

	// dummyDate is the zero or the least date of MySQL, Go, .NET, Windows, SQL Server and spreadsheets.
	dummyDate = regexp.MustCompile(`^(0000[-/]00[-/]00|00[./-]00[./-]0000|0000-12-31|1899-12-3[01]|(0001|1000|1601|1753|1900)[-/]0?1[-/]0?1|0?1[./-]0?1[./-](0001|1753|1900)|3[01][./]12[./]1899|12/3[01]/1899|-62135596800(000)?)($|[ T])`)
	farOff    = regexp.MustCompile(`^9999-12-31|^(31[./]12|12/31)[./]9999`)

	epochPattern = regexp.MustCompile(`^(\d+)(?:\.(\d+))?$`)
	clockPattern = regexp.MustCompile(`(?i)(?:T|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?(?: UTC| \(.*\))?( \d{4})?$`)
	basicPattern = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)`)
	zoneName     = regexp.MustCompile(`:\d\d( [AP]M)? [A-Z]{3,5}( \d{4})?$`)
	numericDate  = regexp.MustCompile(`^(\d{1,2})([/.-]) ?(\d{1,2})[/.-] ?(\d{4})$`)
	shortYear    = regexp.MustCompile(`^\d{1,2}[/. -](\d{1,2}|[A-Za-z]{3})[/. -]\d\d$`)
	dateNoise    = regexp.MustCompile(`(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(\d)(?:st|nd|rd|th)\b|[,./-]`)
	dateLayouts  = []string{"2006 1 2", "20060102", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2"}
)

// parseTime reads a moment. A date alone is the start of that day.
func (r *Reader) parseTime(s string) (time.Time, error) {
	s = strings.Join(strings.Fields(s), " ")
	if scientific.MatchString(s) {
		return time.Time{}, errors.New("is a number that a spreadsheet has rounded; export the column again as text")
	}
	if m := epochPattern.FindStringSubmatch(s); m != nil && len(s) != len("20060102") {
		return parseEpoch(m[1], m[2])
	}
	s = basicPattern.ReplaceAllString(s, "$1-$2-${3}T$4:$5:$6")
	date, clock := s, make([]string, 9)
	if m := clockPattern.FindStringSubmatch(s); m != nil {
		date, clock = strings.TrimSuffix(s, m[0])+m[8], m
	} else if zoneName.MatchString(s) {
		return time.Time{}, errors.New("names its zone by an abbreviation, which several zones may share; remove it and pass --timezone")
	}
	day, err := r.parseDate(date)
	if err != nil {
		return time.Time{}, err
	}
	hour, minute, second := number(clock[1]), number(clock[2]), number(clock[3])
	if hour > 23 || minute > 59 || second > 59 || clock[5] != "" && (hour < 1 || hour > 12) {
		return time.Time{}, errNotTime
	}
	if clock[5] != "" {
		if hour %= 12; strings.EqualFold(clock[5], "pm") {
			hour += 12
		}
	}
	zone := r.zone
	switch offset := strings.ReplaceAll(clock[7], ":", ""); {
	case offset != "":
		hours, minutes := number(offset[1:3]), number(offset[3:])
		if hours > 14 || minutes > 59 {
			return time.Time{}, errNotTime
		}
		zone = time.FixedZone("", number(offset[:1]+"1")*(hours*3600+minutes*60))
	case clock[6] != "":
		zone = time.UTC
	case zone == nil:
		return time.Time{}, mend(errors.New("has no time zone; name it with --timezone, as in --timezone UTC"), func(o *Options) { o.Timezone = "UTC" })
	}
	t := time.Date(day.Year(), day.Month(), day.Day(), hour, minute, second, millis(clock[4])*1e6, zone).UTC()
	if t.Unix() <= 0 || t.Year() > 9999 {
		return t, errOutOfRange
	}
	return t, nil
}

// roughTime reads a time to within a zone and an order of day and month, to tell whether it is one.
func roughTime(s string) (time.Time, bool) {
	for _, order := range []string{"dmy", "mdy"} {
		r := Reader{zone: time.UTC, o: Options{DateOrder: order}}
		if t, err := r.parseTime(s); err == nil || errors.Is(err, errOutOfRange) {
			return t, true
		}
	}
	return time.Time{}, false
}

// isTime also covers the spellings that parseTime knows and refuses.
func isTime(s string) bool {
	_, ok := roughTime(s)
	return ok || shortYear.MatchString(s) || zoneName.MatchString(s)
}

// isUnset reports whether s is a date that programs write for no date.
func isUnset(s string) bool { return dummyDate.MatchString(s) }

// isEpoch reports whether s is the start of 1970 in some zone, or MySQL's least timestamp.
func isEpoch(s string) bool {
	if !strings.Contains(s, "1970") && !strings.Contains(s, "1969") {
		return false
	}
	t, ok := roughTime(s)
	return ok && t.Sub(time.Unix(0, 0)).Abs() < 24*time.Hour
}

func (r *Reader) parseDate(s string) (time.Time, error) {
	if m := numericDate.FindStringSubmatch(s); m != nil {
		day, month := number(m[1]), number(m[3])
		switch order := r.o.DateOrder; {
		case order == "mdy", order == "" && month > 12:
			day, month = month, day
		case order == "" && day <= 12 && day != month:
			return time.Time{}, mend(errors.New("could have the day or the month first; pass --date-order dmy or --date-order mdy"),
				func(o *Options) { o.DateOrder = o.try("date-order", "dmy", "<dmy|mdy>") })
		}
		s = fmt.Sprint(m[4], " ", month, day)
	}
	if shortYear.MatchString(s) {
		return time.Time{}, errors.New("has a year of two digits; export the column again with four")
	}
	s = strings.Join(strings.Fields(dateNoise.ReplaceAllString(s, "$1 ")), " ")
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, strings.Replace(s, "Sept ", "Sep ", 1)); err == nil {
			return t, nil
		}
	}
	return time.Time{}, errNotTime
}

// parseEpoch tells the unit by the size, within ranges that do not overlap.
func parseEpoch(whole, fraction string) (time.Time, error) {
	const (
		year1990 = 631152000
		year2286 = 1e10
		lastSec  = 253402300799 // of 9999, which often stands for never
	)
	switch n, _ := strconv.ParseInt(whole, 10, 64); {
	case n >= year1990 && n < year2286, n >= lastSec-366*86400 && n <= lastSec:
		return time.UnixMilli(n*1e3 + int64(millis(fraction))).UTC(), nil
	case n >= year1990*1e3 && n < year2286*1e3, n >= (lastSec-86400)*1e3 && n < (lastSec+1)*1e3:
		return time.UnixMilli(n).UTC(), nil
	case n >= year1990*1e6 && n < year2286*1e6:
		return time.UnixMilli(n / 1e3).UTC(), nil
	case len(whole) == len("200601021504") || len(whole) == len("20060102150405"):
		return time.Time{}, errors.New("looks like a date and a time run together; write it as in 2030-01-31T12:00:00Z")
	case len(whole) == 5:
		return time.Time{}, errors.New("looks like a spreadsheet's count of days; format the column as a date and save it again")
	}
	return time.Time{}, errors.New("is a number, but not of seconds or milliseconds from 1970 to a time after 1990")
}

// number reads digits that a pattern has matched; none are zero.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func millis(fraction string) int { return number((fraction + "000")[:3]) }
