package change

import (
	"slices"
	"testing"
)

func TestWhichVisitsAreWild(t *testing.T) {
	// oneSubject gives subject 7 a value on some days.
	oneSubject := func(size float64, days ...int) func(int, int, int) float64 {
		return func(subject, day, _ int) float64 { return when(subject == 7 && slices.Contains(days, day), size) }
	}
	for _, c := range []struct {
		name              string
		add               func(subject, day, point int) float64
		wild, unconfirmed []string
	}{
		{name: "none in a quiet fleet"},
		{name: "one far from both sides", add: oneSubject(-999, 12), wild: []string{"7@12"}},
		{name: "one at the limit of values", add: oneSubject(1e100, 12), wild: []string{"7@12"}},
		{name: "two in a row", add: oneSubject(-999, 12, 13), wild: []string{"7@12", "7@13"}},
		{name: "not the sound one between two", add: oneSubject(-999, 12, 14), wild: []string{"7@12", "7@14"}},
		{name: "not three in a row, which have lasted", add: oneSubject(-999, 12, 13, 14)},
		{name: "the oldest, if it is odd for the fleet", add: oneSubject(-999, 0), wild: []string{"7@0"}},
		{name: "not the newest, which may begin a jump", add: oneSubject(-999, 29), unconfirmed: []string{"7@29"}},
		{name: "not the oldest before a lasting jump", add: func(subject, day, _ int) float64 { return when(subject == 7 && day > 0, 500) }},
		{name: "not one on the way up", add: func(subject, day, _ int) float64 { return when(subject == 7, 100*float64(min(max(day-11, 0), 2))) }},
		{
			name: "one wrong point", wild: []string{"7@12"},
			add: func(subject, day, point int) float64 { return when(subject == 7 && day == 12 && point == 3, -999) },
		},
		{
			name: "three on one day", wild: []string{"0@12", "1@12", "2@12"},
			add: func(subject, day, _ int) float64 { return when(subject < 3 && day == 12, 500) },
		},
		{name: "not a spike that many share", add: func(subject, day, _ int) float64 { return when(subject < 6 && day == 12, 500) }},
		{name: "not weekends that are only just far", add: func(_, day, _ int) float64 { return when(day%7 >= 5, 13) }},
		{
			name: "one on a far weekend", wild: []string{"7@12"},
			add: func(subject, day, _ int) float64 { return when(day%7 >= 5, 20) + when(subject == 7 && day == 12, -999) },
		},
		{name: "not a newest jump that many share", add: func(_, day, _ int) float64 { return when(day == 29, 1e6) }},
	} {
		f := usual(c.add).fleet(t)
		if wild, unconfirmed := f.named(f.Wild), f.named(f.Unconfirmed); !slices.Equal(wild, c.wild) || !slices.Equal(unconfirmed, c.unconfirmed) {
			t.Errorf("%s: wild %v and unconfirmed %v, want %v and %v", c.name, wild, unconfirmed, c.wild, c.unconfirmed)
		}
	}
}

func TestAWildVisitAmongThreeIsFound(t *testing.T) {
	s := usual(func(subject, day, _ int) float64 { return when(subject == 7 && day == 1, -999) })
	s.days = 3
	if f := s.fleet(t); !slices.Equal(f.named(f.Wild), []string{"7@1"}) || f.Unconfirmed != nil {
		t.Errorf("wild %v and unconfirmed %v", f.named(f.Wild), f.named(f.Unconfirmed))
	}
}
