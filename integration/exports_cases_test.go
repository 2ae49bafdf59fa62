package integration

// exports lists the folders of testdata/exports, with the values that their twins give.
var exports = []export{
	{folder: "cycle-count-restarts", warning: "set time.restarts", want: rightValues{12, 96, 8, 3.15924, "departed"}},
	{folder: "date-and-clock-columns", want: rightValues{12, 72, 12, 11.7508, "consistent"}},
	{folder: "decreasing-wavenumbers", want: rightValues{12, 72, 10, 19.815, "consistent"}},
	{folder: "header-below-line-90", want: rightValues{12, 72, 10, 14.4845, "consistent"}},
	{folder: "hive-by-unit", want: rightValues{12, 72, 6, 13.6973, "departed"}},
	{folder: "influx-annotated", want: rightValues{12, 48, 12, 26.5134, "consistent"}},
	{folder: "one-column-per-unit", warning: "is taken for a subject", want: rightValues{12, 72, 12, 11.7308, "consistent"}},
	{folder: "one-file-per-day-dmy", want: rightValues{12, 72, 5, 9.99948, "consistent"}},
	{folder: "one-file-per-unit", warning: `not from "steps"; set columns.value`, want: rightValues{12, 72, 12, 117.348, "consistent"}},
	{folder: "one-id-two-spellings", want: rightValues{12, 72, 10, 14.5232, "consistent"}},
	{folder: "total-and-meter-number", want: rightValues{12, 72, 12, 16.5204, "departed"}},
	{folder: "missing-code", want: rightValues{12, 72, 10, 15.6334, "departed"}},
	{folder: "series-without-config", want: rightValues{12, 72, 12, 11.8031, "consistent"}},
}
