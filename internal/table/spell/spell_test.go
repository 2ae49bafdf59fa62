package spell

import (
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

func TestPlainAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		text := strconv.FormatFloat(random.NormFloat64()*float64(random.Int64N(1<<random.IntN(60))), "fe"[random.IntN(2)], random.IntN(22), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := Plain(text, '.'); !ok || got != want {
			t.Fatalf("Plain(%q) = %v, %v, want %v", text, got, ok, want)
		}
	}
}

func TestNumber(t *testing.T) {
	// Each text has its reading with a decimal point, then with a decimal comma.
	for text, want := range map[string][2]string{
		"1,234": {"1234", "1.234"}, "0,234": {"", "0.234"}, "1,234.5": {"1234.5", ""}, "1.234.567": {"", "1234567"},
		"1 234,5": {"", "1234.5"}, "1'234.5": {"1234.5", ""}, "1,5E-1": {"", "0.15"}, "+.5": {"0.5", ""},
		"−2": {"-2", "-2"}, "(2)": {"-2", "-2"}, "2-": {"-2", "-2"}, "１２": {"12", "12"},
		"10²": {}, "1 2": {}, "inf": {}, "1e999": {}, "0x10": {}, "1e1_0": {}, "e5": {}, "--1": {}, "": {},
	} {
		var got [2]string
		for i, mark := range []byte(".,") {
			if value, ok := Number(text, mark); ok {
				got[i] = strconv.FormatFloat(value, 'f', -1, 64)
			}
		}
		if got != want {
			t.Errorf("Number(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestParseStamp(t *testing.T) {
	for want, texts := range map[string][]string{
		"2026-03-14T00:00:00Z": {
			"2026-03-14", "2026/3/14", "14.03.2026", "14. 3. 2026", "14-Mar-26", "14th March 2026", "14MAR2026", "2026年3月14日",
			"Sat, Mar 14, 2026 12:00 AM", "2026-03-13 24:00", "14. März 2026", "14 de marzo de 2026", "14-mrt-26", "2026. 03. 14.",
		},
		"2026-03-14T15:04:00Z": {
			"2026-03-14T15:04:00Z", "20260314T150400Z", "14/03/2026 3:04\u202fp.m.", "2026-03-14 20:34+0530", "2026-03-14 10:04 GMT-5",
			"2026-03-14 16:04:00 +0100 CET", "2026-03-14T16:04+01:00[Europe/Paris]", "14/03/2026 03:04:00 p. m.",
			"Sat Mar 14 15:04:00 UTC 2026", "Sat Mar 14 2026 16:04:00 GMT+0100 (Central European Time)", "2026. 03. 14. 15:04",
		},
		"2026-03-14T15:04:05.123456Z": {"2026-03-14 15:04:05,1234567"},
		"":                            {"2026-02-30", "2026-03-14 25:00", "2026-03-14 13:00 PM", "20260314", "13/13/2026", "1.2.3.4", "14 Marsh 2026"},
	} {
		for _, text := range texts {
			got := ""
			if stamp, ok := ParseStamp(text); ok {
				wall, _ := stamp.Wall(DMY)
				got = wall.Add(-stamp.Offset).Format(time.RFC3339Nano)
			}
			if got != want {
				t.Errorf("ParseStamp(%q) = %q, want %q", text, got, want)
			}
		}
	}
}
