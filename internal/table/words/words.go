// Package words knows what the names of columns usually mean, in English and some other languages.
// A name is only a hint, so callers check it against the column's values.
package words

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// List is a set of words, in lower case and without accents.
type List []string

// The kinds of name.
//
//nolint:misspell // the words are in several languages
var (
	// Subjects are the things that a fleet is made of.
	Subjects List = strings.Fields(`subject subj unit device patient participant user machine asset engine serial sn meter
		household customer consumer account cell battery station host hostname logger turbine pump vehicle truck animal node
		person specimen bearing instrument spectrometer inverter entity equipment mpan nmi eui deveui mac imei
		zelle teilnehmer cellule celda
		gerat geraet zahler zaehler zahlpunkt anlage maschine kunde proband seriennummer messstelle
		appareil compteur sujet client pdl prm contador medidor dispositivo equipo sujeto paciente cups contatore apparaat`)
	// Groups hold several subjects, whose ids may repeat from one group to the next.
	Groups List = strings.Fields(`site plant building farm park factory line rack region country city center centre clinic
		hospital study cohort fleet tenant location room floor standort werk gebaude usine batiment planta sitio`)
	// Channels name the column that says what each row measures.
	Channels List = strings.Fields(`channel axis sensor variable field metric parameter quantity measurand signal register
		phase kanal messgrosse canal grandeur`)
	// Positions name the column that says where along a curve each row lies.
	Positions List = strings.Fields(`position pos x hz freq frequency wavelength wavenumber nm depth distance bin point index
		angle shift wellenlange frequenz tiefe longueur frequence profondeur`)
	// Values name the column that holds each row's reading.
	Values List = strings.Fields(`value val y amplitude reading measurement intensity absorbance kwh consumption usage counts
		wert messwert verbrauch valeur consommation valor consumo valore waarde verbruik`)
	// Quantities are other things that are measured.
	Quantities List = strings.Fields(`temp temperature temperatur humidity rh pressure druck voltage volt current power energy
		speed rpm flow level load count steps rate weight vibration torque capacity co pm lux kw wh cost price`)
	// Times are dates, and counts that stand for a time.
	Times List = strings.Fields(`time date datetime timestamp ts dt cycle cycles day days week weeks month months year hour
		visit age datum zeit zeitstempel uhrzeit zyklus woche monat jahr stunde horodatage horodate heure jour semaine mois annee
		fecha hora dia semana ciclo giorno ora tijd`)
	// Starts name the beginning of a recording.
	Starts List = strings.Fields(`start started begin beginn debut inicio`)
	// Steps name the time between one reading and the next.
	Steps List = strings.Fields(`epoch interval intervall intervalle intervalo`)
	// Counters number the parts of one subject's record.
	Counters List = strings.Fields(`run visit cycle cyc day week month part session scan export chunk segment lauf teil besuch visite`)
	// Identifiers end or start the name of a column of ids.
	Identifiers List = strings.Fields(`id ids no nr num number numero nummer serial sn code key uuid mpan nmi ean imei`)
	// Flags say how good a reading is.
	Flags List = strings.Fields(`quality flag flags status qc qa qf valid validity invalid estimated qualitat qualitaet qualite
		calidad estado etat statut stato kwaliteit`)
	// Totals name a column that summarises other columns.
	Totals List = strings.Fields(`total totals sum subtotal mean average avg min max minimum maximum median summe gesamt
		mittelwert somme moyenne suma promedio totale totaal`)
)

var (
	token = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\pL+`)
	// acronym finds the end of the capitals in a name such as QCFlag.
	acronym = regexp.MustCompile(`(\p{Lu})(\p{Lu}\p{Ll}{2})`)
)

// Of cuts a name into its words: "MeterNo", "meter_no" and "Meter No." all give meter and no.
func Of(name string) []string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(name))
	plain = strings.NewReplacer("kWh", " kwh ", "kW", " kw ", "ß", "ss").Replace(plain)
	found := token.FindAllString(acronym.ReplaceAllString(plain, "$1 $2"), -1)
	for i, word := range found {
		found[i] = strings.ToLower(word)
	}
	return found
}

// Has reports whether a word is in the list.
func (l List) Has(word string) bool { return slices.Contains(l, word) }

// In reports whether any word of a name is in the list.
func (l List) In(name string) bool { return slices.ContainsFunc(Of(name), l.Has) }

// Names reports whether a name is one of the list's words, with nothing beside it but words such as "id" or "name". It
// is stricter than [List.In]: for Subjects, it accepts "Meter No" and refuses "meter reading".
func (l List) Names(name string) bool {
	found := false
	for _, word := range Of(name) {
		switch {
		case l.Has(word) || l.Has(trimIdentifier(word)):
			found = true
		case !Identifiers.Has(word) && !slices.Contains([]string{"name", "n", "de", "du", "del"}, word):
			return false
		}
	}
	return found
}

// trimIdentifier turns a word such as meterid or zahlernummer into its stem, if that is a known word.
func trimIdentifier(word string) string {
	for _, ending := range []string{"id", "enummer", "nnummer", "nummer", "number", "nr", "no"} {
		if stem, found := strings.CutSuffix(word, ending); found && (Subjects.Has(stem) || Groups.Has(stem) || Channels.Has(stem)) {
			return stem
		}
	}
	return word
}

// IsIdentifier reports whether a name says that its column holds ids, as "Meter_No" does and "number of steps" does not.
func IsIdentifier(name string) bool {
	found := Of(name)
	if len(found) == 0 {
		return false
	}
	last := found[len(found)-1]
	if len(found) == 1 && last == "no" {
		return false // nitric oxide
	}
	return Identifiers.Has(last) || found[0] == "id" || trimIdentifier(last) != last || strings.HasSuffix(last, "nummer")
}

// Seconds returns how many seconds are in the unit of time that a name mentions: 60 for "Elapsed (min)". It returns 0
// if the name mentions none.
func Seconds(name string) float64 {
	units := map[float64]string{
		1e-3: "ms", 1: "s sec secs second seconds sekunde", 60: "min mins minute minutes minuto", 3600: "h hr hrs hour hours stunde heure hora ora uur",
	}
	for _, word := range slices.Backward(Of(name)) {
		for length, names := range units {
			if slices.Contains(strings.Fields(names), word) {
				return length
			}
		}
	}
	return 0
}

// IsDayOfYear reports whether a name is that of the day's number within its year, such as "DOY" or "Julian day".
func IsDayOfYear(name string) bool {
	return slices.Contains([]string{"doy", "dayofyear", "yday", "jday", "julianday", "jd"}, strings.Join(Of(name), ""))
}
