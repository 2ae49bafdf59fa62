package spell

import (
	"regexp"
	"strings"
)

// foreignMonths has a line for each month: its English abbreviation, and then its names and abbreviations in German,
// French, Spanish, Italian, Portuguese and Dutch.
//
//nolint:misspell // the words are in several languages
const foreignMonths = `jan januar jänner jän janvier janv enero ene gennaio gen janeiro januari
feb februar février févr fév febrero febbraio fevereiro fev februari
mar märz mär mrz mars marzo março maart mrt
apr avril avr abril abr aprile
may mai mayo maggio mag maio mei
jun juni juin junio giugno giu junho
jul juli juillet juil julio luglio lug julho
aug août agosto ago augustus
sep septembre septiembre settembre set setembro
oct oktober okt octobre octubre ottobre ott outubro out
nov novembre noviembre novembro
dec dezember dez décembre déc diciembre dicembre dic dezembro`

var (
	englishMonths = translateMonths()
	// dayAndWord matches the start of a date such as "14. märz 2026" or "14 de marzo de 2026".
	dayAndWord = regexp.MustCompile(`^(\d\d?)\.?(?: de)?[- /]?(\pL+)\.?(?: de)?[- /]?`)
)

func translateMonths() map[string]string {
	english := map[string]string{}
	for line := range strings.Lines(foreignMonths) {
		names := strings.Fields(line)
		for _, name := range names {
			english[name] = names[0]
		}
	}
	return english
}

// withEnglishMonth translates the name of the month in a date in lower case. It returns any other text as it is.
func withEnglishMonth(text string) string {
	m := dayAndWord.FindStringSubmatch(text)
	if m == nil || englishMonths[m[2]] == "" {
		return text
	}
	return m[1] + " " + englishMonths[m[2]] + " " + text[len(m[0]):]
}
