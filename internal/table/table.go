// Package table defines how users' files are to be read ([Options]), and what the reading gives ([Visit], [Layout] and
// [Notes]). The packages under it do the reading, in this order.
//
// Package source turns a file of any format into rows of cells. Package sheet finds the header and the columns of those
// rows, and reads each row's subject and time. Package layouts makes visits of the rows; its Open is where a caller
// starts. Package guess proposes the options for an unknown file. Packages spell, cells, words and missing help them
// all, and do no I/O.
//
// These packages only read. A missing value becomes NaN, and the caller interpolates, resamples and rejects. Where a
// file can be read in two ways, the error names the value and the setting that decides.
package table

import (
	"io"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
)

// Options says how to read a file. The zero value reads a wide table and detects the rest.
// A column is given by its name, in any letter case, or by its number from 1.
type Options struct {
	// Subject and Time are columns.subject and columns.time. Left empty, each is the column of
	// that name, or else the only column with a well-known name such as id or date.
	// These two and Channel may each list several columns with commas between them. In place of a column
	// they may name something that holds for the whole file, such as its name.
	Subject, Time string
	// IDs is columns.ids: exact or loose. Empty means exact, with a warning where loose would join two ids.
	IDs string
	// Pattern is file.pattern. Its fields are taken from each file's path, and can be named like columns.
	Pattern string
	// Skip is file.skip, the number of lines that are not read at the start of each file.
	Skip int
	// Restarts is time.restarts: continue, replace, or empty for replace with a warning.
	Restarts string
	// Step is time.step: the time between rows, as a duration or as a name above the header.
	Step string
	// Where is columns.where, whose entries are written as COLUMN=VALUE.
	Where []string
	// Align is columns.align: start, stretch, or empty for positions as they are written.
	Align string
	// KeepOrder says that the monitor's points follow the order of the columns, even if their names are falling numbers.
	KeepOrder bool
	// Profile is columns.profile: names, globs or ranges of column numbers such as "6-26".
	// Nil means all other columns. The file's order is kept.
	Profile []string
	// Position, Value and Channel are columns.position, .value and .channel, for the long layout.
	Position, Value, Channel string
	// Period is columns.period. With Value, it selects the series layout.
	Period time.Duration
	// Series says what a series' readings are.
	Series Series
	// Earlier lists the files of publish --after, which were published before. Their rows only complete visits that
	// also have rows in the files to be read.
	Earlier []string
	// Names is columns.names, for a file with no header. Without it they are column_1 and so on.
	Names []string
	// Zone is time.zone, in which times without an offset are read and periods are cut. Nil is UTC.
	Zone *time.Location
	// TimeFormat is time.format: a strftime pattern, dmy, mdy, ymd, unix, unix_ms, unix_us, unix_ns or excel.
	TimeFormat string
	// Encoding, Delimiter, Decimal and Sheet are the file.* settings. Empty means detect.
	Encoding, Delimiter, Decimal, Sheet string
	// Channels is profile.channels, the order of the long layout's channels. Nil means sorted.
	Channels []string
	// Points is profile.points, or 0 if unknown. It fixes the slots in a series' period.
	Points int
	// Missing is profile.valid and profile.missing_values. It applies to values, not to times or positions.
	Missing *missing.Rule
	// Stdin is read for the path "-".
	Stdin io.Reader
	// Progress, if not nil, is told how many bytes were consumed since its last call.
	Progress func(bytes int64)
}

// Layout describes the profiles that files hold.
type Layout struct {
	// Kind is "wide", "long" or "series".
	Kind string
	// Points counts the values of a profile, all channels together.
	Points int
	// Names holds a wide table's column name for each point.
	Names []string
	// Positions is the grid of one channel, where the file gives it. In a series, a position is the number of hours
	// from the start of the period.
	Positions []float64
	// Channels names the channels, if a column tells them.
	Channels []string
	// Dated says that times are instants, in Unix seconds.
	Dated bool
	// Signs lists what a series' readings suggest for the settings that were left out.
	Signs []Sign
	// OpenStart and OpenEnd say that some subject's series starts or ends within a period, so that other files may hold
	// the rest of that period. OpenStart is false if [Options.Earlier] lists any file.
	OpenStart, OpenEnd bool
}

// Visit is a visit as it was read, with the file and the line on which it starts. In a format that has no lines, Line
// is the number of the row.
type Visit struct {
	arrowio.Row
	File string
	Line int
}
