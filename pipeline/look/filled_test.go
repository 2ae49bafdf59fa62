package look_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// ramps writes noisy curves that rise along ten points. From time 10 on they are higher by step.
// The visits that cut accepts lack their last point.
func ramps(t *testing.T, seed uint64, step float64, cut func(subject, time int) bool) string {
	random := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	text.WriteString("subject,time,p_1,p_2,p_3,p_4,p_5,p_6,p_7,p_8,p_9,p_10")
	for subject := range 20 {
		for time := range 20 {
			fmt.Fprintf(&text, "\nu%d,%d", subject, time)
			for point := range 10 {
				text.WriteString(",")
				if point < 9 || !cut(subject, time) {
					fmt.Fprint(&text, 10*float64(point)+step*float64(time/10)+random.NormFloat64())
				}
			}
		}
	}
	return testkit.File(t, "ramps.csv", text.String())
}

func TestADepartureInFilledValuesIsWarnedOf(t *testing.T) {
	never := func(_, _ int) bool { return false }
	late := func(_, time int) bool { return time >= 10 }
	oneSubject := func(subject, _ int) bool { return subject == 0 }
	reference := fmt.Sprintf("reference, file: %q", ramps(t, 2, 0, late))
	for name, c := range map[string]struct{ visits, hypothesis, want string }{
		"curves cut short":        {ramps(t, 1, 0, late), "constant", "they are in 200 of 400 visits"},
		"for unchanged too":       {ramps(t, 1, 0, late), "unchanged", "they are in 200 of 400 visits"},
		"a reference cut short":   {ramps(t, 1, 0, never), reference, "they are in 200 of the reference's 400 visits"},
		"a real step beside gaps": {ramps(t, 1, 3, oneSubject), "constant", ""},
	} {
		m := config.Default("m").Monitors[0]
		files := testkit.Must(intake.Open(t.Context(), []string{c.visits}, m, intake.TableOptions(m)))(t)
		var state sufficient.State
		_, _, err := files.Load(&state, config.Default("m").Limits)
		testkit.Check(t, err)
		testkit.Check(t, files.Close())
		l := take(t, "profile: {points: 10}, tests: [{hypothesis: "+c.hypothesis+"}]", &state)
		if l.Tests[0].Verdict != schemas.Departed || warns(l, "may lie in filled values: "+c.want) != (c.want != "") {
			t.Errorf("%s: %s, with the warnings %q", name, l.Tests[0].Verdict, l.Warnings)
		}
	}
}

func TestAReferenceNeedsValuesAtEveryPoint(t *testing.T) {
	file := ramps(t, 1, 0, func(_, _ int) bool { return true })
	c := testkit.Must(config.Parse(fmt.Appendf(nil, "monitors: [{name: m, profile: {points: 10}, tests: [{hypothesis: reference, file: %q}]}]", file)))(t)
	if _, err := look.New(c.Monitors[0], c.Limits); err == nil || !strings.Contains(err.Error(), "p_10") {
		t.Errorf("got %v, want a refusal that names p_10", err)
	}
}

func TestAOneRowBaselineWithNumbersForHeaders(t *testing.T) {
	var state sufficient.State
	for subject := range 40 {
		noise := float64(subject%2) - 0.5
		add(&state, fmt.Sprint(subject), float64(subject/2), 5+noise, 1+noise, 3+noise)
	}
	lookWith := func(baseline string) schemas.Look {
		return take(t, fmt.Sprintf("profile: {grid: [400, 410, 420]}, tests: [{hypothesis: baseline, file: %q}]", testkit.File(t, "b.csv", baseline)), &state)
	}
	want := lookWith("a,b,c\n6,1,3\n").Tests[0].Statistic
	for _, baseline := range []string{"400,410,420\n6,1,3\n", "420,410,400\n3,1,6\n", ",400,410,420\n0,6,1,3\n", "nm,400,410,420\nmean1,6,1,3\n", "time,400,410,420\n0,6,1,3\n"} {
		if got := lookWith(baseline).Tests[0].Statistic; got != want || got == 0 {
			t.Errorf("%q gives the statistic %v, want %v", baseline, got, want)
		}
	}
}

func TestCodesInAReferenceAreWarnedOfInEachLook(t *testing.T) {
	var state sufficient.State
	for visit := range 40 {
		add(&state, fmt.Sprint(visit/4), float64(visit%4), float64(20+visit%3), float64(20+visit%5))
	}
	for code, want := range map[int]bool{-999: true, 21: false} {
		text := "subject,time,a,b"
		for visit := range 40 {
			text += fmt.Sprintf("\nr%d,%d,%d,%d", visit/4, visit%4, 20+visit%3, []int{code, 20, 22, 23, 24}[visit%5])
		}
		l := take(t, fmt.Sprintf("profile: {points: 2}, tests: [{name: r, hypothesis: reference, file: %q}]", testkit.File(t, "reference.csv", text)), &state)
		if warns(l, fmt.Sprintf(`in the reference of test "r", %d is read as a value`, code)) != want {
			t.Errorf("with %d, got the warnings %q", code, l.Warnings)
		}
	}
}
