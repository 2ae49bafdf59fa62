// Package progress shows how far a long job has got, on a terminal and nowhere else.
package progress

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Bar is a progress bar. It is safe for concurrent use.
type Bar struct {
	bar *progressbar.ProgressBar // nil if the output is not a terminal
}

// Steps returns a bar that counts steps. A total of zero means that it is unknown.
func Steps(w io.Writer, title string, total int64) *Bar {
	return newBar(w, title, total, progressbar.OptionShowCount())
}

// Bytes returns a bar that counts bytes.
func Bytes(w io.Writer, title string, total int64) *Bar {
	return newBar(w, title, total, progressbar.OptionShowBytes(true))
}

func newBar(w io.Writer, title string, total int64, unit progressbar.Option) *Bar {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return &Bar{}
	}
	if total == 0 {
		total = -1
	}
	return &Bar{bar: progressbar.NewOptions64(total, unit,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(title), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0),
	)}
}

// Add moves the bar on.
func (b *Bar) Add(amount int64) {
	if b.bar != nil {
		_ = b.bar.Add64(amount) // A bar that cannot be drawn does no harm.
	}
}

// Step moves the bar on by one.
func (b *Bar) Step() { b.Add(1) }

// End takes the bar off the screen.
func (b *Bar) End() {
	if b.bar != nil {
		_ = b.bar.Finish()
	}
}
