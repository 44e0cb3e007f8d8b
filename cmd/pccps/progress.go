package main

import (
	"io"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"
)

const (
	quietStart     = 400 * time.Millisecond // a quick command shows no bar
	redrawInterval = 100 * time.Millisecond
)

// A progress shows that work is going on: a spinner until the total is known, then a bar.
// It draws only on a terminal, and clears its line when it finishes.
type progress struct {
	mu          sync.Mutex
	label       string
	done, total int64

	stop    func()
	stopped chan struct{}
}

func newProgress(c *cli.Context, label string) *progress {
	p := &progress{label: label}
	if file, ok := c.App.ErrWriter.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		stop := make(chan struct{})
		p.stop, p.stopped = sync.OnceFunc(func() { close(stop) }), make(chan struct{})
		go p.draw(file, stop)
	}
	return p
}

// update may be called from any goroutine. A total of 0 is unknown.
func (p *progress) update(done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
}

// begin starts another stage of the work.
func (p *progress) begin(label string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.label, p.done, p.total = label, 0, 0
}

// finish returns once the line is clear. It may be called more than once.
func (p *progress) finish() {
	if p.stop != nil {
		p.stop()
		<-p.stopped
	}
}

func (p *progress) draw(w io.Writer, stop <-chan struct{}) {
	defer close(p.stopped)
	var bar *progressbar.ProgressBar
	var shownLabel string
	var shownTotal int64
	// A bar that cannot be drawn is no reason to stop the work, so its errors are dropped.
	erase := func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
	defer erase()
	for wait := quietStart; ; wait = redrawInterval {
		select {
		case <-stop:
			return
		case <-time.After(wait):
		}
		p.mu.Lock()
		label, done, total := p.label, p.done, p.total
		p.mu.Unlock()
		if bar == nil || label != shownLabel || total != shownTotal {
			erase()
			bar, shownLabel, shownTotal = newBar(w, label, total), label, total
		}
		if total > 0 {
			done = min(done, total-1) // A full bar would stop redrawing.
		}
		_ = bar.Set64(done)
	}
}

func newBar(w io.Writer, label string, total int64) *progressbar.ProgressBar {
	const width, dots = 30, 14
	if total <= 0 {
		total = -1
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWidth(width),
		progressbar.OptionShowCount(),                             // Without it the bar is redrawn only at each whole percent.
		progressbar.OptionUseANSICodes(runtime.GOOS != "windows"), // They also erase an echoed ^C.
		progressbar.OptionSpinnerType(dots),
		progressbar.OptionSetSpinnerChangeInterval(0))
}
