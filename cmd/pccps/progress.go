package main

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/pccps/pccps/plots/output"
)

// A quick command shows no progress. A log gets a line at growing intervals.
const (
	firstBar, redrawInterval = 400 * time.Millisecond, 100 * time.Millisecond
	firstLine, lineInterval  = 4 * time.Second, time.Minute
)

// A progress shows that work is going on. On a terminal it is a spinner until the total is known and
// then a bar, which is erased before any other output. Elsewhere it is a line now and then.
type progress struct {
	w io.Writer

	mu            sync.Mutex
	now           activity
	stop, stopped chan struct{} // nil unless it is being shown
}

type activity struct {
	doing       string
	done, total int64 // a total of 0 is unknown
}

// show may be called from any goroutine.
func (p *progress) show(doing string, done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.now = (activity{doing, done, total}); p.stop != nil {
		return
	}
	display := p.log
	if file, ok := p.w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		display = p.draw
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	p.stop, p.stopped = stop, stopped
	go func() {
		defer close(stopped)
		display(stop)
	}()
}

// begin starts a phase of the work, and returns what is to be told of its progress.
func (p *progress) begin(doing string) func(done, total int64) {
	p.show(doing, 0, 0)
	return func(done, total int64) { p.show(doing, done, total) }
}

// clear returns once nothing is shown.
func (p *progress) clear() {
	p.mu.Lock()
	stop, stopped := p.stop, p.stopped
	p.stop = nil
	p.mu.Unlock()
	if stop != nil {
		close(stop)
		<-stopped
	}
}

// after returns the activity after a wait, unless stop comes first.
func (p *progress) after(wait time.Duration, stop <-chan struct{}) (activity, bool) {
	select {
	case <-stop:
		return activity{}, false
	case <-time.After(wait):
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.now, true
	}
}

func (p *progress) log(stop <-chan struct{}) {
	for wait := firstLine; ; wait = min(2*wait, lineInterval) {
		switch now, going := p.after(wait, stop); {
		case !going:
			return
		case now.total > 0:
			fmt.Fprintf(p.w, "pccps: %s, %d%% done\n", now.doing, min(int(100*float64(now.done)/float64(now.total)), 99))
		case now.done > 0:
			fmt.Fprintf(p.w, "pccps: %s, %s so far\n", now.doing, output.Count(now.done, "state"))
		default:
			fmt.Fprintf(p.w, "pccps: %s\n", now.doing)
		}
	}
}

// draw drops the errors of its bar, which are no reason to stop the work.
func (p *progress) draw(stop <-chan struct{}) {
	const width, dots = 20, 14
	var bar *progressbar.ProgressBar
	var shown activity
	for wait := firstBar; ; wait = redrawInterval {
		now, going := p.after(wait, stop)
		if bar != nil && (!going || now.doing != shown.doing || now.total != shown.total) {
			_, bar = bar.Clear(), nil
		}
		if !going {
			return
		}
		if shown = now; now.total > 0 {
			now.done = min(now.done, now.total-1) // A full bar would stop redrawing.
		} else {
			now.total = -1
		}
		if bar == nil {
			bar = progressbar.NewOptions64(now.total,
				progressbar.OptionSetWriter(p.w),
				progressbar.OptionSetDescription(now.doing),
				progressbar.OptionSetWidth(width),
				progressbar.OptionShowCount(),                             // Without it the bar is redrawn only at each whole percent.
				progressbar.OptionUseANSICodes(runtime.GOOS != "windows"), // They also erase an echoed ^C.
				progressbar.OptionSpinnerType(dots),
				progressbar.OptionSetSpinnerChangeInterval(0))
		}
		_ = bar.Set64(now.done)
	}
}
