package starter

import (
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// These are the values of alerts.quiet and alerts.units that docs/units.md has the figures for.
const (
	usualQuiet = 0.25
	usualUnits = 6
)

// chooseUnitAlerts turns on the alerts about units, where the sample suits them.
func (a *advice) chooseUnitAlerts() {
	switch {
	case !a.Unchanged:
		a.say("There are no alerts for silent or single units, as those need each subject's own past.")
	case a.Aged:
		a.Units = usualUnits
		a.say("There is no alert for silent units, as with ages a young unit cannot be told from a silent one.")
	default:
		a.Quiet, a.Units = usualQuiet, usualUnits
	}
}

// unitNotes says which alerts about units a look at the sample would raise.
func unitNotes(look schemas.Summary, alerts config.Alerts) (notes []string) {
	if look.Quiet != nil && look.Quiet.Share > alerts.Quiet {
		notes = append(notes, "In the sample, "+display.Count(look.Quiet.Count, "unit")+
			" stopped reporting together, which will raise an alert. If they are retired, meanwatch accept says so.")
	}
	if look.Units != nil && look.Units.Count > 0 {
		notes = append(notes, "The sample ends with "+display.Count(look.Units.Count, "single unit")+
			" beyond alerts.units, which will raise an alert; meanwatch analyze names them. If that is normal, raise the setting.")
	}
	return notes
}
