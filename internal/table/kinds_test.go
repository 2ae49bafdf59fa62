package table_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// A kind is one way to export the same fleet: four units, read four times a day for four days.
// Its texts are templates, which placeholders fills for every reading. A file has each distinct row once.
type kind struct {
	name, path, header, row string
	// subject is the id that each unit must get, {u} by default. counted says that the times are the cycles 1 to 4.
	subject string
	counted bool
	// options are what the user gives, and doubt is part of what must be doubted or warned of.
	options table.Options
	doubt   string
}

const kindSize = 4

func readingOf(unit, day, slot int) int { return 100 + (37*unit+11*day+53*slot+7*unit*day*slot)%90 }

func dayOf(day int) time.Time { return time.Date(2026, 3, 11+day, 0, 0, 0, 0, time.UTC) }

func placeholders(unit, day, slot int) *strings.Replacer {
	var profile, units, days []string
	total := 0
	for i := range kindSize {
		profile, units = append(profile, fmt.Sprint(readingOf(unit, day, i))), append(units, fmt.Sprint(readingOf(i, day, slot)))
		days = append(days, fmt.Sprint(readingOf(unit, i, slot)))
		total += readingOf(unit, day, i)
	}
	falling := slices.Clone(profile)
	slices.Reverse(falling)
	at := dayOf(day).Add(time.Duration(6*slot) * time.Hour)
	pairs := []string{
		"{u}", fmt.Sprint("u", unit), "{n}", fmt.Sprint(unit + 1), "{site}", []string{"east", "west"}[unit/2], "{local}", fmt.Sprint(unit % 2),
		"{cycle}", fmt.Sprint(day + 1), "{run}", fmt.Sprint(9 + day/2), "{lap}", fmt.Sprint(1 + day%2), "{point}", fmt.Sprint(400 + 10*slot),
		"{zeros}", []string{"", "00"}[day%2], "{decimals}", []string{"", ".0"}[day%2], "{seconds}", fmt.Sprint(at.Sub(dayOf(0)).Seconds()),
		"{unix day}", fmt.Sprint(dayOf(day).Unix()), "{serial}", fmt.Sprint(25569 + float64(at.Unix())/86400),
		"{v}", fmt.Sprint(readingOf(unit, day, slot)), "{other}", fmt.Sprint(readingOf(slot, unit, day)), "{flag}", fmt.Sprint(slot / 3),
		"{profile}", strings.Join(profile, ","), "{falling}", strings.Join(falling, ","), "{units}", strings.Join(units, ","), "{total}", fmt.Sprint(total),
		"{days}", strings.Join(days, ","), "{quantity}", []string{"temp", "humidity"}[unit%2], "{half}", []string{"early", "late"}[day/2],
		"{serial day}", fmt.Sprint(25569 + dayOf(day).Unix()/86400), "{fraction}", fmt.Sprint(float64(slot) / kindSize),
		"{swapped}", at.Format([]string{"01/02/2006", "02/01/2006"}[day/2]),
		"{comma}", []string{"", ","}[day%2], "{continued}", []string{"", "_continued"}[day/2],
		"{flagged}", strings.Join(profile, fmt.Sprintf(",%d,", day%2*192)) + ",0",
	}
	for name, layout := range map[string]string{
		"{date}": time.DateOnly, "{stamp}": time.DateTime, "{dmy}": "02.01.2006", "{mdy}": "01/02/2006", "{ymd}": "20060102",
		"{clock}": "15:04", "{ampm}": "3:04 PM", "{hhmm}": "1504", "{hour}": "15", "{day}": "2", "{hhmmss}": "150405", "{half clock}": "03:04", "{half day}": "PM", "{doy}": "002",
		"{dd}": "02",
	} {
		pairs = append(pairs, name, at.Format(layout))
	}
	return strings.NewReplacer(pairs...)
}

// write makes the kind's files, and returns their folder.
func (k kind) write(t *testing.T) string {
	dir, files := t.TempDir(), map[string][]string{}
	for i := range kindSize * kindSize * kindSize {
		fill := placeholders(i/kindSize/kindSize, i/kindSize%kindSize, i%kindSize).Replace
		path, row := filepath.Join(dir, fill(cmp.Or(k.path, "data.csv"))), fill(k.row)
		if files[path] == nil {
			files[path] = []string{fill(k.header)}
		}
		if !slices.Contains(files[path], row) {
			files[path] = append(files[path], row)
		}
	}
	for path, lines := range files {
		testkit.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testkit.Check(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600))
	}
	return dir
}

// check fails unless the options read exactly the fleet's visits.
func (k kind) check(t *testing.T, o table.Options, dir string) result {
	t.Helper()
	var want []string
	for i := range kindSize * kindSize {
		when := "{date}T00:00"
		if k.counted {
			when = "{cycle}"
		}
		line := placeholders(i/kindSize, i%kindSize, 0).Replace(cmp.Or(k.subject, "{u}") + " " + when + " [{profile}]")
		want = append(want, strings.ReplaceAll(line, ",", " "))
	}
	got := testkit.Must(readAll(o, dir))(t)
	if diff := gocmp.Diff(want, slices.Sorted(slices.Values(got.lines()))); diff != "" {
		t.Errorf("with %+v, the visits (-want +got):\n%s", o, diff)
	}
	return got
}

func TestGuessesReadEveryKindOfExport(t *testing.T) {
	const points = "p1,p2,p3,p4"
	for _, k := range []kind{
		{name: "a file for each unit", path: "logger_{u}_raw.csv", header: "Zeit;Leistung", row: "{dmy} {clock};{v}"},
		{name: "two readings in each", path: "{u}.csv", header: "at,movement,light", row: "{stamp},{v},{other}", doubt: `not from "light"`},
		{name: "a file for each unit and day", path: "pump_{n}_{ymd}.csv", header: "time,flow", row: "{clock},{v}", subject: "pump_{n}"},
		{name: "a folder for each unit", path: "{u}/{date}.csv", header: "ts,counts", row: "{stamp},{v}"},
		{name: "a file for each visit", path: "{dmy} {u}.txt", header: "nm\tA", row: "{point}\t{v}"},
		{name: "numbered visits", path: "{u}_visit{cycle}.csv", header: "Weg,Kraft", row: "{point},{v}", counted: true},
		{name: "keys above the header", path: "scan{n}{cycle}.txt", header: "Serial: {u}\nDate = {date}\nnm,A", row: "{point},{v}"},
		{name: "a file for each day", path: "{date}.csv", header: "meter,0,6,12,18", row: "{u},{profile}"},
		{name: "folders for the date", path: "2026/03/{day}/{u}.csv", header: "freq,amp", row: "{point},{v}"},
		{name: "the same, beside times", path: "2026/03/{day}/log_{u}.csv", header: "ts,amp", row: "{stamp},{v}"},
		{name: "an id for each row", header: "id,sensor,at,value", row: "{n}{cycle}{hour},{u},{stamp},{v}", doubt: "not named as an id"},
		{name: "a flag after each value", header: "id,date,v1,q1,v2,q2,v3,q3,v4,q4", row: "{u},{date},{flagged}"},
		{name: "a column for each day", header: "meter,time,2026-03-11,2026-03-12,2026-03-13,2026-03-14", row: "{u},{clock},{days}"},
		{name: "an id and a time beside sensors", header: "id,date,a,b,c,d,Mittari,received", row: "{u},{date},{profile},900000{n},177330000{cycle}"},
		{name: "only hive keys", path: "turbine={u}/dt={date}/part-0.csv", header: points, row: "{profile}"},
		{name: "a date in three keys", path: "year=2026/month=3/day={day}/a.csv", header: "id," + points, row: "{u},{profile}"},
		{name: "a key that tells ids apart", path: "site={site}/a.csv", header: "id,date," + points, row: "{local},{date},{profile}", subject: "{site}/{local}"},
		{name: "a folder that does", path: "{site}/a.csv", header: "id,date," + points, row: "{local},{date},{profile}", subject: "{site}/{local}", doubt: "different folders"},
		{name: "a column that does", header: "site,meter,ts,kwh", row: "{site},{local},{stamp},{v}", subject: "{site}/{local}"},
		{name: "a column for each unit", header: "Date,Time,u0,u1,u2,u3", row: "{mdy},{ampm},{units}", doubt: "taken for a subject"},
		{name: "the same, as the user says", header: "at,u0,u1,u2,u3", row: "{stamp},{units}", options: table.Options{Subject: "header"}},
		{name: "spectra side by side", path: "{date}.csv", header: "wavelength,u0,u1,u2,u3", row: "{point},{units}", doubt: "taken for a subject"},
		{name: "a column for each time", path: "{day}.csv", header: "meter,{date} 00:00,{date} 06:00,{date} 12:00,{date} 18:00", row: "{u},{profile}"},
		{name: "the clock first", header: "Heure;Compteur;Jour;Conso", row: "{hour}h00;{u};{dmy};{v}"},
		{name: "stretches of time", header: "id,date,interval,kwh", row: "{u},{ymd},{clock}-{hour}:59,{v}"},
		{name: "a clock without a colon", header: "id,date,time,load", row: "{u},{date},{hhmm},{v}"},
		{name: "a time in four columns", header: "year,month,day,hour,PM2.5,station", row: "2026,3,{day},{hour},{v},{u}"},
		{name: "a spreadsheet's dates", header: "id,time,load", row: "{u},{serial},{v}", doubt: "time.format"},
		{name: "a series with ids and flags", header: "Unit,Meter_No,at,Import,Quality,lat", row: "kWh,500000{n},{stamp},{v},{flag},50.{n}", subject: "500000{n}"},
		{name: "a total in another language", header: "Kunde,Datum,Yhteensä," + points + ",Mittari", row: "{u},{dmy},{total},{profile},900000{n}"},
		{name: "ids with no telling name", header: "wann,druck,pumpe", row: "{stamp},{v},{n}", subject: "{n}", doubt: "behave as ids"},
		{name: "ids as floats", header: "id,date," + points, row: "{n}{decimals},{date},{profile}", subject: "{n}"},
		{name: "ids with zeros", header: "id,date," + points, row: "{zeros}{n},{date},{profile}", subject: "{n}", doubt: "columns.ids"},
		{name: "runs 9 and 10", path: "run{run}.csv", header: "cell,Cycle_Index,soc,volts", row: "{u},{lap},{point},{v}", counted: true, doubt: "time.restarts"},
		{name: "runs in one file", header: "id,cycle," + points, row: "{u},{lap},{profile}", counted: true, doubt: "time.restarts"},
		{name: "falling positions", header: "id,date,4000,3900,2000,400", row: "{u},{date},{falling}"},
		{name: "a long preamble", header: strings.Repeat("Range 1 from 0 to 5 V, on\n", 1500) + "id;date;x;y", row: "{u};{date};{point};{v}"},
		{name: "a date above two columns", path: "{u}/scan{cycle}.csv", header: "Start,{date}\nnm,A", row: "{point},{v}"},
		{name: "pairs above two columns", path: "{u}/scan{cycle}.csv", header: "Operator,lab\nDate,{date}\nGain,4\nnm,A", row: "{point},{v}"},
		{name: "pairs and no header", path: "{u}/scan{cycle}.csv", header: "TYPE,IR\nDATE,{date}\nTIME,00:00:00\nUNITS,nm\nPOINTS,4\nXYDATA", row: "{point},{v}"},
		{name: "a title wider than the table", path: "{u}.dat", header: "TOA5,{u},CR1,77,v3,a.CR1,12,Hourly\nTIMESTAMP,AirT\nTS,Deg C\n,Avg", row: "{stamp},{v}"},
		{name: "numbered files in a unit's folder", path: "{u}/{cycle}.csv", header: "Date: {date}\nnm,A", row: "{point},{v}", doubt: "its folder names"},
		{name: "numbered files that name their unit", path: "{n}{cycle}.csv", header: "Sample ID,{u}\nDate,{date}\nnm,A", row: "{point},{v}", doubt: "above its header"},
		{name: "a date and an hour in one number", header: "STATIONS_ID;MESS_DATUM;TT", row: "{u};{ymd}{hour};{v}"},
		{name: "the same, with minutes", path: "{u}.csv", header: "TIMESTAMP_START,TIMESTAMP_END,TA", row: "{ymd}{hhmm},{ymd}{hour}59,{v}"},
		{name: "a clock on a day in 1899", header: "id,Date,Time,load", row: "{u},{date} 00:00:00,1899-12-30 {clock}:00,{v}"},
		{name: "a date and a clock in digits", header: "id,date,time,load", row: "{u},{ymd},{hhmmss},{v}"},
		{name: "AM and PM in a column", header: "id,Date,Time,AM/PM,load", row: "{u},{mdy},{half clock},{half day},{v}"},
		{name: "a day of the year", header: "id,Year,DOY,Hour,flux", row: "{u},2026,{doy},{hour},{v}"},
		{name: "stretches between two stamps", header: "meter,MTU,load", row: "{u},{dmy} {clock} - {dmy} {hour}:59,{v}"},
		{name: "a start and the seconds since", path: "{u}.csv", header: "Start,2026-03-11\nElapsed (s),mV", row: "{seconds},{v}"},
		{name: "a name with the day first", path: "export_{dd}032026.csv", header: "id," + points, row: "{u},{profile}", doubt: "taken for its date"},
		{name: "a name with the month's name", path: "{u}_{day}Mar2026.csv", header: "nm,A", row: "{point},{v}", doubt: "taken for its date"},
		{name: "years of two digits", header: "id,at,load", row: "{u},{dd}.03.26 {clock},{v}", doubt: "closest together"},
		{name: "a name with the year first", path: "{u}_2603{dd}.csv", header: "nm,A", row: "{point},{v}", doubt: "closest together"},
		{name: "ids with zeros after a letter", header: "id,date," + points, row: "P{zeros}{n},{date},{profile}", subject: "p{n}", doubt: "columns.ids"},
		{name: "ids marked as text", header: "id,date," + points, row: "'{zeros}{n},{date},{profile}", subject: "{n}", doubt: "columns.ids"},
		{name: "a Unix time in the name", path: "{u}_{unix day}.csv", header: "nm,y", row: "{point},{v}", doubt: "its date, 2026-03-11T00:00:00Z"},
		{name: "a total beside named points", header: "id,date,north,south,east,west,Yhteensä", row: "{u},{date},{profile},{total}"},
		{name: "a tag of numbers", header: "result,table,_time,_value,addr", row: "_result,1{n},{stamp},{v},{n}", subject: "{n}", doubt: `"addr"`},
		{name: "a serial number in the header", path: "{u}.csv", header: "time,Temp (S/N 20{n})", row: "{stamp},{v}", doubt: "its name is not always"},
		{name: "numbers within an object", path: "a.jsonl", row: `{"id":"{u}","time":"{stamp}","rssi":{v},"data":{"temp":{other}}}`, doubt: `objects of "data"`},
		{name: "cells in German", path: "Messung_{run}.csv", header: "Zelle;Zyklus;SOC;U", row: "{n};{lap};{point};{v}", subject: "{n}", counted: true, doubt: "time.restarts"},
		{name: "a clock with a point", header: "id;Päivä;Klo;Kulutus", row: "{u};{dmy};{hour}.30;{v},0"},
		{name: "runs in a column", header: "cell,run,cycle,soc,ocv", row: "{u},{run},{lap},{point},{v}", counted: true, doubt: "time.restarts"},
		{name: "a spreadsheet's day and its fraction", header: "id,Date,Time,load", row: "{u},{serial day},{fraction},{v}"},
		{name: "units named like parts", path: "export_{n}.csv", header: "time,load", row: "{stamp},{v}", subject: "export_{n}", doubt: "start at the same time"},
		{name: "a database's id for each reading", path: "{u}.csv", header: "id,time,load", row: "{cycle}{hour}{n},{stamp},{v}"},
		{name: "a name with a stamp in digits", path: "{u}_{ymd}000000.csv", header: "nm,A", row: "{point},{v}", doubt: "taken for its date"},
		{name: "a name with a short date and a clock", path: "{u}_2603{dd}_000000.csv", header: "nm,A", row: "{point},{v}", doubt: "taken for its date"},
		{name: "a name with a clock after points", path: "{u}/2026.03.{dd}.{hour}.00.00.csv", header: "load", row: "{v}"},
		{name: "a preamble like data", header: strings.Repeat("gain,1,2\n", 150) + "subject,time,value", row: "{u},{stamp},{v}"},
	} {
		t.Run(k.name, func(t *testing.T) {
			dir := k.write(t)
			guessed := testkit.Must(guess.Settings(dir, k.options))(t)
			k.check(t, guessed.Options, dir)
			wantText(t, fmt.Sprint(guessed.Doubts), k.doubt)
			if k.doubt == "" && guessed.Doubts != nil {
				t.Errorf("doubts = %v, want none", guessed.Doubts)
			}
		})
	}
}

func TestSettingsReadKeysOutsideTheColumns(t *testing.T) {
	const day = 24 * time.Hour
	for _, k := range []kind{
		{name: "hive keys need none", path: "subject={u}/date={date}/a.csv", header: "a,b,c,d", row: "{profile}"},
		{name: "a date and a clock need none", header: "id,Date,Time,y", row: "{u},{mdy},{ampm},{v}", options: daily, doubt: "together"},
		{name: "other files tell the order", path: "{day}.csv", header: "id,date,a,b,c,d", row: "{u},{dmy},{profile}"},
		{name: "a pattern", path: "{site}/x_{local}_{date}_00-00.csv", header: "x,y", row: "{point},{v}", subject: "{site}/x_{local}",
			options: table.Options{Pattern: "{place}/{unit}_{date}", Subject: "place, unit", Position: "x", Value: "y"}},
		{name: "a pattern for headers", header: "time,u0 kWh,u1 kWh,u2 kWh,u3 kWh,cost", row: "{stamp},{units},1", options: table.Options{Value: "{subject} kWh", Period: day}},
		{name: "channels in headers", header: "id,date,a,b,c,d,e", row: "{u},{date},{profile},1", options: table.Options{Channel: "header", Value: "a, 4-6"}},
		{name: "a start and the time since", path: "{n}.csv", header: "Serial Number,{u}\nStart Date 2026-03-11\nStart Time 00:00:00\nElapsed (s),y", row: "{seconds},{v}",
			options: table.Options{Subject: "serial number", Time: "Start Date, Start Time, Elapsed (s)", Value: "y", Period: day}},
		{name: "a start at midnight and the time since", path: "{n}.csv", header: "Serial: {u}\nStart: 2026-03-11 00:00\nElapsed (s),y", row: "{seconds},{v}",
			options: table.Options{Subject: "Serial", Time: "Start, Elapsed (s)", Value: "y", Period: day}},
		{name: "skipped lines", header: "\"never closed\n1;2;3;4;5;6\nid,date,a,b,c,d", row: "{u},{date},{profile}", options: table.Options{Skip: 2}},
		{name: "extras stay out", header: "id,date,Total,a,b,c,d,Serial_No,QC", row: "{u},{date},{total},{profile},{n},0", doubt: `"Total" out of the profile`},
	} {
		t.Run(k.name, func(t *testing.T) { wantText(t, k.check(t, k.options, k.write(t)).notes, k.doubt) })
	}
}

func TestKeysThatMisleadAreWarnedOfOrRefused(t *testing.T) {
	const header = "id,date,a,b,c,d"
	for _, k := range []kind{
		{name: "an unused key", path: "site={site}/a.csv", header: header, row: "{local},{date},{profile}", doubt: "set columns.subject to [site, id]"},
		{name: "an unused folder", path: "{site}/a.csv", header: header, row: "{local},{date},{profile}", doubt: "add file or folder"},
		{name: "a restart", path: "{run}.csv", header: "id,cycle,a,b,c,d", row: "{u},{lap},{profile}", doubt: "set time.restarts"},
		{name: "a total that the points count", header: header + ",sum", row: "{u},{date},{profile},{total}", options: table.Options{Points: 5}, doubt: `"sum" is in the profile`},
		{name: "falling names in their order", header: "id,date,9,7,3,1", row: "{u},{date},{profile}", options: table.Options{KeepOrder: true}, doubt: "set profile.grid"},
		{name: "units that change", header: header + ",UoM", row: "{u},{date},{profile},{zeros}Wh", doubt: `says "00Wh" for subject "u0", and "Wh" before`},
		{name: "rows flagged as bad", header: header + ",Quality", row: "{u},{date},{profile},{zeros}Bad", doubt: `says "Bad", but the row counts`},
		{name: "ids rounded without a plus", header: header, row: "1.7{local}E12,{date},{profile}", doubt: "has been rounded"},
		{name: "ids with and without groups", header: header, row: "\"12{comma}34{n}\",{date},{profile}", doubt: "set columns.ids"},
		{name: "a stray file", path: "{u}.csv", header: "a,b,c,d", row: "{profile}", options: table.Options{Pattern: "{id}_{date}"}, doubt: "does not fit file.pattern"},
		{name: "a field like a column", path: "{u}.csv", header: header, row: "{u},{date},{profile}", options: table.Options{Pattern: "{id}"}, doubt: "rename the field"},
		{name: "one header twice", header: "time,a,b,a,c", row: "{stamp},{units}", options: table.Options{Subject: "header", Value: "*"}, doubt: `called "a"`},
	} {
		t.Run(k.name, func(t *testing.T) {
			got, err := readAll(k.options, k.write(t))
			wantText(t, fmt.Sprint(got.notes, err), k.doubt)
		})
	}
}

func TestAMeasurementIsNeitherSubjectNorTime(t *testing.T) {
	var device, timeless strings.Builder
	for i := range 48 {
		fmt.Fprintf(&device, "%d,%s,%s\n", 60+i*i%7, []string{"walk", "rest"}[i/5%2], dayOf(0).Add(time.Duration(i)*time.Hour).Format(time.DateTime))
		fmt.Fprintf(&timeless, "u%d,%d,%d\n", i/12, readingOf(0, i, 0), readingOf(0, 0, i))
	}
	guessed := testkit.Must(guess.Settings(testkit.File(t, "watch.csv", "bpm,doing,at\n"+device.String()), table.Options{}))(t)
	if o := guessed.Options; o.Subject != "file" || o.Value != "bpm" || len(guessed.Doubts) != 1 {
		t.Errorf("got %+v", guessed)
	}
	_, err := guess.Settings(testkit.File(t, "f.csv", "id,a,b\n"+timeless.String()), table.Options{})
	wantText(t, fmt.Sprint(err), "set columns.time")
}

// A workbook keeps a date as a day, and a time of day as a fraction of one.
func TestADateAndAClockInAWorkbook(t *testing.T) {
	book, dir := excelize.NewFile(), t.TempDir()
	testkit.Check(t, book.SetSheetRow("Sheet1", "A1", &[]string{"Meter", "Date", "Start", "kWh"}))
	for i := range kindSize * kindSize * kindSize {
		unit, day, slot := i/kindSize/kindSize, i/kindSize%kindSize, i%kindSize
		row := []any{fmt.Sprint("u", unit), dayOf(day), float64(slot) / kindSize, readingOf(unit, day, slot)}
		testkit.Check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &row))
	}
	testkit.Check(t, book.SaveAs(filepath.Join(dir, "meters.xlsx")))
	kind{}.check(t, testkit.Must(guess.Settings(dir, table.Options{}))(t).Options, dir)
}

func TestLongCurvesInNumberedFilesAreVisits(t *testing.T) {
	curve, dir := "soc,volts\n", t.TempDir()
	for point := range 50 {
		curve += fmt.Sprintf("%d,%d.5\n", 2*point, readingOf(0, 0, point))
	}
	for i := range 6 {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("u%d_cycle%d.csv", i/3, i%3)), []byte(curve), 0o600))
	}
	got := testkit.Must(readAll(testkit.Must(guess.Settings(dir, table.Options{}))(t).Options, dir))(t)
	if len(got.visits) != 6 || got.Points != 50 {
		t.Errorf("got %d visits of %d points, want 6 of 50", len(got.visits), got.Points)
	}
}

func TestARowForEachHourIsPartOfADay(t *testing.T) {
	text := "meter,date,hour,m00,m15,m30,m45\n"
	for i := range 48 {
		text += fmt.Sprintf("u%d,2026-03-0%d,%d,%d,2,3,4\n", i/24, 1+i/8%3, i%8, readingOf(i, 0, 0))
	}
	file := testkit.File(t, "hours.csv", text)
	guessed := testkit.Must(guess.Settings(file, table.Options{}))(t)
	got := testkit.Must(readAll(guessed.Options, file))(t)
	if len(got.visits) != 6 || got.Points != 32 || len(guessed.Doubts) != 1 {
		t.Errorf("got %d visits of %d points and the doubts %v, want 6 of 32 and one doubt", len(got.visits), got.Points, guessed.Doubts)
	}
}

func TestSubjectsThatMayBeOneAreDoubted(t *testing.T) {
	for path, want := range map[string]string{
		"{site}_{quantity}.csv": "channels of one", "{quantity}/{site}.csv": "channels of one", "{u} {half}.csv": "follows the other", "{site}_{local}.csv": "",
	} {
		guessed := testkit.Must(guess.Settings(kind{path: path, header: "at,y", row: "{stamp},{v}"}.write(t), table.Options{}))(t)
		wantText(t, fmt.Sprint(guessed.Doubts), want)
		if want == "" && guessed.Doubts != nil {
			t.Errorf("%s: doubts = %v, want none", path, guessed.Doubts)
		}
	}
}

func TestRunsThatMayBeOneSubjectsAreDoubted(t *testing.T) {
	for _, path := range []string{"{u}{continued}.csv", "{u}/{u}_{half}.csv"} {
		guessed := testkit.Must(guess.Settings(kind{path: path, header: "cycle,soc,ocv", row: "{lap},{point},{v}"}.write(t), table.Options{}))(t)
		wantText(t, fmt.Sprint(guessed.Doubts), "runs of one")
	}
}

func TestARowForEachChannelUnderTimesOfDay(t *testing.T) {
	dir := kind{header: "id,channel,date,0:00,0:30,1:00,1:30", row: "{site},{quantity},{date},{profile}"}.write(t)
	got := testkit.Must(readAll(testkit.Must(guess.Settings(dir, table.Options{}))(t).Options, dir))(t)
	want := placeholders(1, 0, 0).Replace("east 2026-03-11T00:00 [{profile} ") + placeholders(0, 0, 0).Replace("{profile}]")
	wantText(t, got.lines()[0], strings.ReplaceAll(want, ",", " "))
}

func TestColumnsNamedLikePointsMayBeSubjects(t *testing.T) {
	guessed := testkit.Must(guess.Settings(kind{header: "time,P01,P02,P03,P04", row: "{stamp},{units}"}.write(t), table.Options{}))(t)
	wantText(t, fmt.Sprint(guessed.Doubts), "--subject header")
}

func TestNumberedSubjectsWithSeveralChannels(t *testing.T) {
	dir := kind{header: "_time,_value,_field,addr", row: "{stamp},{v},{site},4{local}"}.write(t)
	if o := testkit.Must(guess.Settings(dir, table.Options{}))(t).Options; o.Subject != "addr" || o.Channel != "_field" {
		t.Errorf("got %+v", o)
	}
}

func TestRowsThatAreBlocksOfADay(t *testing.T) {
	for header, key := range map[string]func(day, block int) string{
		"id,time,:00,:15,:30,:45":   func(day, block int) string { return fmt.Sprintf("2026-03-1%d %02d:00", day, block) },
		"id,date,shift,h1,h2,h3,h4": func(day, block int) string { return fmt.Sprintf("2026-03-1%d,%d", day, 1+block) },
	} {
		text, blocks := header, 24
		if strings.Contains(header, "shift") {
			blocks = 3
		}
		for i := range 4 * blocks {
			text += fmt.Sprintf("\nu%d,%s,%d,2,3,4", i/blocks/2, key(i/blocks%2, i%blocks), readingOf(i, 0, 0))
		}
		file := testkit.File(t, "blocks.csv", text)
		got := testkit.Must(readAll(testkit.Must(guess.Settings(file, table.Options{}))(t).Options, file))(t)
		if len(got.visits) != 4 || got.Points != 4*blocks {
			t.Fatalf("%s: got %d visits of %d points", header, len(got.visits), got.Points)
		}
		wantText(t, got.lines()[0], "[100 2 3 4 137 2 3 4 ")
	}
}

func TestAFewSensorsReadOftenMayBeASeries(t *testing.T) {
	guessed := testkit.Must(guess.Settings(kind{header: "id,time,rssi,moisture", row: "{u},{stamp},{other},{v}"}.write(t), table.Options{}))(t)
	wantText(t, fmt.Sprint(guessed.Doubts), "to make each day a visit")
}

func TestAnAbbreviationGivesAZone(t *testing.T) {
	guessed := testkit.Must(guess.Settings(kind{header: "id,time,load", row: "{u},{stamp} EDT,{v}"}.write(t), table.Options{}))(t)
	wantText(t, fmt.Sprint(guessed.Options.Zone, guessed.Doubts), "America/New_York [{the times in EDT")
}

func TestDatesThatASpreadsheetHasSwappedAreDoubted(t *testing.T) {
	guessed := testkit.Must(guess.Settings(kind{header: "id,date,a,b,c,d", row: "{u},{swapped},{profile}"}.write(t), table.Options{}))(t)
	wantText(t, fmt.Sprint(guessed.Doubts), "a spreadsheet has swapped")
}

func TestAKeyForTheHourIsPartOfTheTime(t *testing.T) {
	k := kind{path: "unit={u}/date={date}/hour={hour}/a.csv", header: "load", row: "{v}"}
	dir := k.write(t)
	k.check(t, testkit.Must(guess.Settings(dir, table.Options{}))(t).Options, dir)
}

func TestASheetOfTwoColumnsIsATable(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "logger.xlsx")
	testkit.Check(t, book.SetCellStr("Sheet1", "A1", "Read me"))
	testkit.Must(book.NewSheet("Log"))(t)
	testkit.Check(t, book.SetSheetRow("Log", "A1", &[]string{"time", "load"}))
	for i := range 16 {
		testkit.Check(t, book.SetSheetRow("Log", fmt.Sprint("A", i+2), &[]any{dayOf(0).Add(time.Duration(6*i) * time.Hour), readingOf(0, 0, i)}))
	}
	testkit.Check(t, book.SaveAs(path))
	if got := testkit.Must(readAll(testkit.Must(guess.Settings(path, table.Options{}))(t).Options, path))(t); len(got.visits) != 4 {
		t.Errorf("got %q, want four days", got.lines())
	}
}

func TestAColumnThatOnlyFollowsTheLargestIsNoTotal(t *testing.T) {
	text := "subject,time,inlet,drift,leak,outlet"
	for i := range 16 {
		inlet := 100_000 + 10*readingOf(i, 0, 0)
		text += fmt.Sprintf("\nu%d,%d,%d,%d,%d,%d", i/4, i%4, inlet, readingOf(i, 1, 0)%9, readingOf(i, 2, 0)%7, inlet-readingOf(i, 3, 0)%20)
	}
	if got := testkit.Must(readAll(table.Options{}, testkit.File(t, "pressures.csv", text)))(t); got.Points != 4 {
		t.Errorf("got %d points and the notes %q, want 4", got.Points, got.notes)
	}
}

func TestSixDigitsAreAClockWithSecondsEvenJustAfterMidnight(t *testing.T) {
	const content = "id,date,clock,y\na,20260314,000000,1\na,20260314,000130,2\na,20260314,001500,3\n"
	got := testkit.Must(readAll(table.Options{Time: "date" + sheet.Separator + "clock"}, testkit.File(t, "clock.csv", content)))(t)
	wantText(t, strings.Join(got.lines(), "\n"), "2026-03-14T00:15 [3]")
}

func TestThreeReadingsADayMayBeASeries(t *testing.T) {
	file := seriesFile(t, readings(t, midnight, 8*time.Hour, strings.Repeat("5 9 7 ", 4)))
	wantText(t, testkit.Must(readAll(table.Options{}, file))(t).notes, "columns.period to 24h")
	wantText(t, fmt.Sprint(testkit.Must(guess.Settings(file, table.Options{}))(t).Doubts), "--value y --period 24h")
}

func TestIdsThatAreReadSideBySideStayApart(t *testing.T) {
	text := "id,time,a,b"
	for i := range 16 {
		text += fmt.Sprintf("\n%s,2026-03-1%d 08:0%d,%d,%d", []string{"P1", "P001"}[i%2], i/2, 7*(i%2), readingOf(i, 0, 0), readingOf(i, 1, 0))
	}
	if ids := testkit.Must(guess.Settings(testkit.File(t, "pumps.csv", text), table.Options{}))(t).Options.IDs; ids != "" {
		t.Errorf("columns.ids = %q, want it left out", ids)
	}
}

func TestAColumnOfMinutesCompletesAKeyForTheHour(t *testing.T) {
	k := kind{path: "unit={u}/date={date}/hour={hour}/a.csv", header: "minute,load", row: "0,{v}\n30,{other}"}
	if o := testkit.Must(guess.Settings(k.write(t), table.Options{}))(t).Options; o.Time != "date, hour, minute" || o.Period != 24*time.Hour {
		t.Errorf("got the time %q and the period %v", o.Time, o.Period)
	}
}

func TestASheetForEachUnit(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "pumps.xlsx")
	testkit.Check(t, book.SetCellStr("Sheet1", "A1", "Read me"))
	for unit, name := range []string{"pump.north", "pump.south"} {
		testkit.Must(book.NewSheet(name))(t)
		testkit.Check(t, book.SetSheetRow(name, "A1", &[]string{"time", "load"}))
		for i := range 12 {
			testkit.Check(t, book.SetSheetRow(name, fmt.Sprint("A", i+2), &[]any{dayOf(0).Add(time.Duration(6*i) * time.Hour), readingOf(unit, i/4, i%4)}))
		}
	}
	testkit.Check(t, book.SaveAs(path))
	_, err := guess.Settings(path, table.Options{})
	wantText(t, fmt.Sprint(err), `"*" to read each as a file`)
	got := testkit.Must(readAll(testkit.Must(guess.Settings(path, table.Options{Sheet: "*"}))(t).Options, path))(t)
	want := strings.ReplaceAll(placeholders(1, 2, 0).Replace("pump.south {date}T00:00 [{profile}]"), ",", " ")
	if len(got.visits) != 6 || !slices.Contains(got.lines(), want) {
		t.Errorf("got %q, want six days with %q", got.lines(), want)
	}
}

func TestRowsThatAreNoSeriesStayVisits(t *testing.T) {
	for _, c := range []struct {
		columns     string
		hours, days int
		doubt       string
	}{
		{"x,y,z", 24, 2, "each reading of"},
		{"kwh,volt,amp", 8, 1, "fill no day"},
		{"kwh,volt,amp", 8, 4, "fill no day"},
	} {
		text := "id,time," + c.columns + "\n"
		for unit := range kindSize {
			for day := range c.days {
				for hour := range c.hours {
					stamp := dayOf(day).Add(time.Duration(hour) * time.Hour).Format(time.DateTime)
					text += fmt.Sprintf("u%d,%s,%d,%d,%d\n", unit, stamp, readingOf(unit, day, hour), readingOf(hour, unit, day), readingOf(day, hour, unit))
				}
			}
		}
		path := filepath.Join(t.TempDir(), "readings.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		guessed := testkit.Must(guess.Settings(path, table.Options{}))(t)
		wantText(t, fmt.Sprint(guessed.Sentences), "The layout is wide")
		wantText(t, fmt.Sprint(guessed.Doubts), c.doubt)
	}
}
