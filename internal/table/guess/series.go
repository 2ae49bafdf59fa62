package guess

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// Settings proposes the columns and the layout of an unknown file or folder, keeping whatever o already sets.
// It follows the signs in a series one at a time, since each setting changes what the readings show next.
func Settings(path string, o table.Options) (Result, error) {
	result, err := settingsOfAnySheet(path, o)
	i := slices.IndexFunc(result.Layout.Signs, func(sign table.Sign) bool { return !sign.Weak })
	if err != nil || i < 0 {
		return result, err
	}
	sign := result.Layout.Signs[i]
	if err := follow(sign, &o); err != nil {
		return Result{}, err
	}
	if result, err = Settings(path, o); err != nil {
		return Result{}, err
	}
	result.Doubts = append(result.Doubts, Doubt{
		Guess:  fmt.Sprintf("%s is %s, as %s", sign.Key, sign.Value, sign.Seen),
		Remedy: fmt.Sprintf("unless %s, set it to %s", sign.Meaning, sign.Default),
		Others: []Choice{choose(sign.Key, sign.Default)},
	})
	return result, nil
}

func follow(sign table.Sign, o *table.Options) (err error) {
	switch sign.Key {
	case "series.stamps":
		o.Series.Stamps = sign.Value
	case "series.values":
		o.Series.Values = sign.Value
	case "series.zeros":
		o.Series.Zeros = sign.Value
	case "time.zone":
		o.Zone, err = time.LoadLocation(sign.Value)
	default:
		err = fmt.Errorf("init cannot set %s; write it into the configuration", sign.Key)
	}
	return err
}

// guessBlocks knows a visit that is cut into rows: a column numbers them, and numbered columns hold each one's values.
// Beside a true position, such as a wavelength, numbered columns are more likely repeats or channels.
func (g *guesser) guessBlocks(members []int) {
	o := &g.proposal
	if members == nil || o.Value != "" || words.Positions.In(o.Position) {
		return
	}
	shape := cells.Shape(g.Names[members[0]])
	if strings.Count(shape, "*") != 1 || g.Named("part") != nil {
		return
	}
	g.doubt(nil, "the columns %q are taken for the parts of a block, and each row for the block that %q numbers; "+
		"if they are separate measurements, set columns.position to %[2]q and columns.value to one of them", shape, o.Position)
	o.Value, o.Position = strings.Replace(shape, "*", "{part}", 1), o.Position+sheet.Separator+"part"
}

// guessHourBlocks knows a day that is cut into a row for each hour, with a column for each quarter or other part of it.
func (g *guesser) guessHourBlocks(values []int) {
	o, members := &g.proposal, g.family(values)
	date, hour, joined := strings.Cut(o.Time, sheet.Separator)
	if !joined || words.Seconds(hour) != 3600 || g.columnOf(hour) == sheet.Absent || !g.Kinds[g.columnOf(hour)].Numeric() ||
		o.Position != "" || o.Channel != "" || !slices.Contains([]int{4, 6, 12}, len(members)) {
		return
	}
	whole := o.Time
	o.Time, o.Position = date, hour
	g.guessBlocks(members)
	if o.Value == "" {
		o.Time, o.Position = whole, ""
		return
	}
	g.say("Each day is a visit, so the time is %q alone.", date)
	g.doubts[len(g.doubts)-1].Others = []Choice{{"each row is a visit", map[string]string{"columns.time": whole, "columns.profile": g.labels(members...)}}}
}
