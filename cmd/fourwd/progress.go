package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// terminalWidth returns the width of stderr, or 0 if bars cannot be drawn on it.
func (a *app) terminalWidth() int {
	file, ok := a.stderr.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	return max(width, 0)
}

// showStatus puts text on a terminal's last line until clearLine is called.
func (a *app) showStatus(text string) {
	if width := a.terminalWidth(); width > 0 {
		fmt.Fprintf(a.stderr, "%.*s", width-1, text)
	}
}

func (a *app) clearLine() {
	if width := a.terminalWidth(); width > 0 {
		fmt.Fprintf(a.stderr, "\r%*s\r", width-1, "")
	}
}

func (a *app) newBar(total int64, options ...progressbar.Option) *progressbar.ProgressBar {
	const textWidth = 62 // all but the bar itself
	return progressbar.NewOptions64(total, append(options,
		progressbar.OptionSetWriter(a.stderr),
		progressbar.OptionSetWidth(min(a.terminalWidth()-textWidth, 40)),
		progressbar.OptionThrottle(100*time.Millisecond),
	)...)
}

// roomForBar is false also where stderr is not a terminal.
func (a *app) roomForBar() bool { return a.terminalWidth() >= 70 }

func (a *app) showDownload(url string, size int64) io.Writer {
	a.clearLine()
	a.sayf("downloading %s", url)
	if !a.roomForBar() || size <= 0 {
		return io.Discard
	}
	return a.newBar(size, progressbar.OptionShowBytes(true))
}

// progress shows how far some work is: as a bar on a terminal, and elsewhere as
// a line at each tenth of the way.
type progress struct {
	app   *app
	bar   *progressbar.ProgressBar
	lines int
}

const barSteps = 1000

func (a *app) newProgress() *progress {
	p := &progress{app: a}
	if a.roomForBar() {
		p.bar = a.newBar(barSteps)
	}
	return p
}

// show reports the share of the work that is done, from 0 to 1.
func (p *progress) show(share float64, text string) {
	share = min(share, 1)
	if p.bar != nil {
		p.bar.Describe(text)
		_ = p.bar.Set(int(share * barSteps)) // a bar that cannot be drawn is no reason to stop
	} else if tenths := int(10 * share); tenths >= p.lines {
		p.lines = tenths + 1
		p.app.sayf("%s", text)
	}
}

func (p *progress) close() { p.app.clearLine() }
