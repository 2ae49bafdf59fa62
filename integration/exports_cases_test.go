package integration

// exports lists the folders of testdata/exports, with the values that their twins give.
var exports = []export{
	{folder: "missing-code", want: rightValues{12, 72, 10, 15.6334, "departed"}},
	{folder: "series-without-config", want: rightValues{12, 72, 12, 11.8031, "consistent"}},
}
