package integration

// exports lists the folders of testdata/exports, with the values that their twins give.
var exports = []export{
	{folder: "cycle-count-restarts", warning: "set time.restarts", want: rightValues{12, 96, 8, 3.15924, "departed"}},
	{folder: "date-and-clock-columns", want: rightValues{12, 72, 12, 11.7508, "consistent"}},
	{folder: "decreasing-wavenumbers", want: rightValues{12, 72, 10, 19.815, "consistent"}},
	{folder: "duckdb-parquet-v2", want: rightValues{12, 72, 10, 14.4845, "consistent"}},
	{folder: "header-below-line-90", want: rightValues{12, 72, 10, 14.4845, "consistent"}},
	{folder: "hive-by-unit", want: rightValues{12, 72, 6, 13.6973, "departed"}},
	{folder: "influx-annotated", want: rightValues{12, 48, 12, 26.5134, "consistent"}},
	{folder: "one-column-per-unit", warning: "is taken for a subject", want: rightValues{12, 72, 12, 11.7308, "consistent"}},
	{folder: "one-file-per-day-dmy", want: rightValues{12, 72, 5, 9.99948, "consistent"}},
	{folder: "one-file-per-unit", warning: `not from "steps"; set columns.value`, want: rightValues{12, 72, 12, 117.348, "consistent"}},
	{folder: "one-id-two-spellings", want: rightValues{12, 72, 10, 14.5232, "consistent"}},
	{folder: "total-and-meter-number", want: rightValues{12, 72, 12, 16.5204, "departed"}},
	{folder: "cumulative-register", warning: "series.values is cumulative", want: rightValues{12, 72, 12, 11.7837, "consistent"}},
	{folder: "epoch-length-change", warning: "series.values is sum", want: rightValues{12, 72, 12, 23.5835, "consistent"}},
	{folder: "interval-end-stamps", warning: "series.stamps is end", want: rightValues{12, 72, 12, 11.7458, "consistent"}},
	{folder: "non-wear-zeros", warning: "series.zeros is skip", want: rightValues{12, 54, 12, 11.7978, "consistent"}},
	{folder: "offsets-across-dst", warning: "time.zone is Europe/Berlin", want: rightValues{12, 48, 24, 11.7212, "consistent"}},
	{folder: "one-row-per-block", warning: "the parts of a block", want: rightValues{12, 72, 12, 11.7852, "consistent"}},
	{folder: "unavailable-state", want: rightValues{12, 72, 12, 11.8201, "consistent"}},
	{folder: "missing-code", want: rightValues{12, 72, 10, 15.6334, "departed"}},
	{folder: "series-without-config", want: rightValues{12, 72, 12, 11.8031, "consistent"}},
}
