package integration

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// The functions here write exports in the layouts of real ones, with made-up values.
// All hold the same fleet, so one formula says what each must give.
const madeUnits, madeVisits, madePoints = 9, 4, 24

// madeValue is a whole number, which every format can hold exactly.
func madeValue(unit, visit, point int) float64 {
	return math.Round(3600 + 40*float64(unit) + 300*math.Sin(float64(point)/4) + float64((unit*7+visit*13+point*5)%11)*6)
}

// madeTime is the start of an hour. No day is past the twelfth, so the dates do not tell their order.
func madeTime(visit, point int) time.Time {
	return time.Date(2026, 3, 2+visit, point, 0, 0, 0, time.UTC)
}

// A vendorForm is one way in which a vendor's software writes files.
type vendorForm struct {
	name string
	// files returns the content of each file in a folder, by its name.
	files func() map[string]string
	// warning is a phrase that the look's warnings must have after init.
	warning string
}

// fileForEachUnit names each file by a pattern with the unit's number.
func fileForEachUnit(pattern string, content func(unit int) string) func() map[string]string {
	return func() map[string]string {
		files := map[string]string{}
		for unit := range madeUnits {
			files[fmt.Sprintf(pattern, unit+1)] = content(unit)
		}
		return files
	}
}

func oneFile(content func() string) func() map[string]string {
	return func() map[string]string { return map[string]string{"export.csv": content()} }
}

// eachReading joins the lines that are written for a unit's readings.
func eachReading(unit int, line func(visit, point int, value float64) string) string {
	var text strings.Builder
	for visit := range madeVisits {
		for point := range madePoints {
			text.WriteString(line(visit, point, madeValue(unit, visit, point)))
		}
	}
	return text.String()
}

// actiGraph writes an ActiLife export. Odd units have half the epoch, and write the day first.
// The row is a template with {date}, {time} and {count}.
func actiGraph(padding, header, row string) func(unit int) string {
	return func(unit int) string {
		epochs, epoch, stated, layout := 1, "01:00:00", "M/d/yyyy", "1/2/2006"
		if unit%2 == 1 {
			epochs, epoch, stated, layout = 2, "00:30:00", "dd/MM/yyyy", "02/01/2006"
		}
		preamble := []string{
			"------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.9.2 date format " + stated + " at 30 Hz  Filter Normal -----------",
			fmt.Sprintf("Serial Number: MOS2E0000%04d", unit), "Start Time 00:00:00", "Start Date " + madeTime(0, 0).Format(layout),
			"Epoch Period (hh:mm:ss) " + epoch, "Download Time 09:15:40", "Download Date " + madeTime(6, 0).Format(layout),
			"Current Memory Address: 0", "Current Battery Voltage: 4.07     Mode = 61", strings.Repeat("-", 50), "",
		}
		return strings.Join(preamble, padding+"\r\n") + header + eachReading(unit, func(visit, point int, value float64) (lines string) {
			for i := range epochs {
				at := madeTime(visit, point).Add(time.Duration(i) * 30 * time.Minute)
				lines += strings.NewReplacer("{date}", at.Format(layout), "{time}", at.Format(time.TimeOnly),
					"{count}", fmt.Sprint(value/float64(epochs)), "{other}", fmt.Sprint((point*unit+visit)%9)).Replace(row) + "\r\n"
			}
			return lines
		})
	}
}

// cyclerLog writes a reading every 30 seconds, and a pause between cycles that differs from cell to cell.
func cyclerLog(top string, row func(record, cycle, step int, seconds, value float64) string) func(unit int) string {
	return func(unit int) string {
		return top + eachReading(unit, func(visit, point int, value float64) string {
			seconds := float64(visit*(900+15*unit) + 30*point)
			return row(visit*madePoints+point+1, visit+1, 1+point/12, seconds, value) + "\r\n"
		})
	}
}

func afterStart(seconds float64) time.Time {
	return madeTime(0, 9).Add(time.Duration(seconds) * time.Second)
}

var (
	arbin = cyclerLog("Data_Point,Test_Time(s),Date_Time,Step_Time(s),Step_Index,Cycle_Index,Current(A),Voltage(V),Charge_Capacity(Ah),Discharge_Capacity(Ah),dV/dt(V/s),Internal_Resistance(Ohm)\r\n",
		func(record, cycle, step int, seconds, value float64) string {
			return fmt.Sprintf("%d,%.4f,%s,%d,%d,%d,%.1f,%v,%.3f,0,-5.3E-05,0.017", record, seconds, afterStart(seconds).Format("01/02/2006 15:04:05.000"),
				(record-1)%12*30, step, cycle, 3.3-2.2*float64(step), value, float64((record-1)%madePoints)/100)
		})
	maccor = cyclerLog("Today's Date 03/09/2026  Date of Test:\t03/02/2026\t Filename:\tC:\\Data\\Rack #1\\cell.001 Procedure: life.000 2.0-4.2V\tComment/Barcode: lot 7, tray 2\r\n"+
		"Rec#\tCyc#\tStep\tTest (Sec)\tStep (Sec)\tAmp-hr\tWatt-hr\tAmps\tVolts\tState\tES\tDPt Time\tWF Chg Cap\tVAR1\tVAR2\tVAR3\r\n",
		func(record, cycle, step int, seconds, value float64) string {
			return fmt.Sprintf("%d\t%d\t%d\t%.4f\t%d.0000\t0.019\t0.074\t1.1\t%.4f\t%c\t5\t%s\tN/A\t0.00000\t0.00000\t0.00000", record, cycle, step, seconds,
				(record-1)%12*30, value, "CD"[step-1], afterStart(seconds).Format("01/02/2006 15:04:05"))
		})
	maccorWithDays = cyclerLog("Today''s Date\t03/09/2026 12:50:27 PM\r\n\r\nDate of Test:\t03/02/2026 9:00:00 AM\r\n\r\n"+
		"Rec#\tCyc#\tStep\tTestTime\tStepTime\tmAmp-hr\tmWatt-hr\tmAmps\tVolts\tState\tES\tDPt Time\t\r\n",
		func(record, cycle, step int, seconds, value float64) string {
			// The test's clock passes a whole day in the first cycle.
			whole := int(seconds) + 86100
			return fmt.Sprintf("%d\t%d\t%d\t  %dd %02d:%02d:%02d.00\t  0d 00:00:30.00\t0.2\t0.7\t1.1\t%.4f\t%c\t5\t%s", record, cycle, step,
				whole/86400, whole/3600%24, whole/60%60, whole%60, value, "CD"[step-1], afterStart(seconds).Format("01/02/2006 3:04:05 PM"))
		})
)

// bioLogic writes an EC-Lab text file in windows-1252, with a table of the technique's settings in its preamble.
func bioLogic(decimal string) func(unit int) string {
	top := "EC-Lab ASCII FILE\r\nNb header lines : 57          \r\n\r\nGalvanostatic Cycling with Potential Limitation\r\n\r\nRun on channel : 1 (SN 1000)\r\n" +
		"User : \r\nEwe ctrl range : min = 3.00 V, max = 4.50 V\r\nSafety Limits :\r\n\tDo not start on E overload\r\n" +
		"Acquisition started on : 03/02/2026 09:00:00\r\nDevice : VMP3 (SN 0100)\r\nElectrode surface area : 1.000 cm\xb2\r\n" +
		"Ns                  0                   1                   2                   \r\n" +
		strings.Repeat("Is                  0.000               30.000              -30.000             \r\n"+
			"unit Is             mA                  \xb5A                  \xb5A                  \r\n"+
			"t1 (h:m:s)          0:00:0.0000         0:00:10.0000        0:00:10.0000        \r\n", 13) +
		"\r\nNumber of loops : 1\r\nLoop 0 from point number 0 to 95\r\n"
	header := "mode\tox/red\terror\tcontrol changes\tNs changes\tcounter inc.\tNs\ttime/s\tdq/mA.h\tcontrol/V/mA\tEwe/V\tI Range\thalf cycle\t" +
		"Capacitance charge/\xb5F\tstep time/s\t<I>/mA\tCapacity/mA.h\tcycle number\t\r\n"
	scientific := func(x float64) string {
		return strings.NewReplacer(".", decimal, "E+", "E+0", "E-", "E-0").Replace(fmt.Sprintf("%.7E", x))
	}
	return cyclerLog(strings.ReplaceAll(top, ".", decimal)+header, func(record, cycle, step int, seconds, value float64) string {
		return fmt.Sprintf("1\t%d\t0\t0\t0\t0\t%d\t%s\t%s\t%[4]s\t%s\t41\t%d\t%[4]s\t%[7]s\t%[4]s\t%[7]s\t%s", 2-step, step, scientific(seconds), scientific(0.03),
			scientific(value), 2*cycle+step, scientific(float64((record-1)%12*30)), scientific(float64(cycle)))
	})
}

// nem12 writes meters that differ in their channels, units and intervals. The channel B1 comes first where there is one.
func nem12() string {
	text := "100,NEM12,202603090400,MDP1,RET1\n"
	for unit := range madeUnits {
		perHour, name, scale := 2+2*(unit%2), "kWh", 1.0
		if unit%3 == 0 {
			name, scale = "WH", 1000
		}
		for _, suffix := range []string{"B1", "E1"}[unit%2:] {
			text += fmt.Sprintf("200,NMI000000%d,B1E1,1,%s,N1,SER%[1]d,%[3]s,%d,\n", unit, suffix, name, 60/perHour)
			text += eachReading(unit, func(visit, point int, value float64) (cells string) {
				if point == 0 {
					cells = "300," + madeTime(visit, 0).Format("20060102")
				}
				if suffix == "B1" {
					value = 4
				}
				cells += strings.Repeat(fmt.Sprintf(",%.3f", value*scale/float64(perHour)), perHour)
				if point == madePoints-1 {
					cells += fmt.Sprintf(",V,,,20260309031500,\n400,1,20,A,,\n400,21,%d,A,79,\n500,O,S01,20260309031500,\n", 24*perHour)
				}
				return cells
			})
		}
	}
	return text + "900\n"
}

// influxQuery writes a table for each sensor. The annotations and the header come again before the fifth.
func influxQuery() (text string) {
	const top = "#group,false,false,true,true,false,false,true,true,true\r\n" +
		"#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\r\n" +
		"#default,_result,,,,,,,,\r\n,result,table,_start,_stop,_time,_value,_field,_measurement,host\r\n"
	for unit := range madeUnits {
		if unit%5 == 0 {
			text += "\r\n" + top
		}
		text += eachReading(unit, func(visit, point int, value float64) string {
			return fmt.Sprintf(",,%d,2026-03-01T10:11:12.5Z,2026-03-09T10:11:12.5Z,%s,%v,power,rack,h%[1]d\r\n", unit, madeTime(visit, point).Format(time.RFC3339), value)
		})
	}
	return text[2:]
}

// influxShell writes what InfluxDB 1 prints with -format csv, for a query that groups by a tag.
func influxShell() (text string) {
	for unit := range madeUnits {
		text += "name,tags,time,mean\n" + eachReading(unit, func(visit, point int, value float64) string {
			return fmt.Sprintf("rack,host=h%d,%d,%v\n", unit, madeTime(visit, point).UnixNano(), value)
		})
	}
	return text
}

const actiGraphNames = "Axis1,Axis2,Axis3,Steps,Lux,Inclinometer Off,Inclinometer Standing,Inclinometer Sitting,Inclinometer Lying"

// vendorForms lists the forms of each recipe in docs/recipes.md. The recipe's settings must read the first.
var vendorForms = map[string][]vendorForm{
	"ActiGraph, with dates": {
		{"table", fileForEachUnit("P%02d60sec.csv", actiGraph("", "Date, Time, "+actiGraphNames+",Vector Magnitude\r\n", "{date},{time},{count},{other},3,{other},0,0,1,0,0,{count}")), `taken from "Axis1"`},
	},
	"ActiGraph, without dates": {
		{"no header", fileForEachUnit("P%02d.csv", actiGraph("", "", "{count},{other},3,{other}")), `taken from "1"`},
		{"header", fileForEachUnit("P%02d (2026-03-08)60sec.csv", actiGraph("", actiGraphNames+"\r\n", "{count},{other},3,{other},0,0,1,0,0")), `taken from "Axis1"`},
		{"saved by a spreadsheet", fileForEachUnit("P%02d.csv", actiGraph(",,,", "", "{count},{other},3,{other}")), `taken from "1"`},
		{"one axis", fileForEachUnit("P%02d.csv", actiGraph("", "", "{count}")), ""},
		{"one axis and steps", fileForEachUnit("P%02d.csv", actiGraph("", "", "{count},{other}")), `taken from "1"`},
	},
	"Arbin": {{"CSV", fileForEachUnit("life_Channel_%d.csv", arbin), `"Voltage(V)" along "Test_Time(s)"`}},
	"Maccor": {
		{"numbered extensions", fileForEachUnit("cell%d.%03[1]d", maccor), `"Volts" along "Test (Sec)"`},
		{"days and clocks", fileForEachUnit("cell%d.txt", maccorWithDays), `"Volts" along "TestTime"`},
	},
	"BioLogic": {
		{"decimal commas", fileForEachUnit("life_02_GCPL_C%02d.mpt", bioLogic(",")), `"Ewe/V" along "time/s"`},
		{"decimal points", fileForEachUnit("life_02_GCPL_C%02d.mpt", bioLogic(".")), `"Ewe/V" along "time/s"`},
	},
	"NEM12":      {{"mixed meters", oneFile(nem12), `only the channel "E1" is read, and not "B1"`}},
	"InfluxDB 2": {{"query", oneFile(influxQuery), ""}},
	"InfluxDB 1": {{"shell", oneFile(influxShell), ""}},
}
