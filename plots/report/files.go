package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
)

const (
	pageFile   = "index.html"
	dataFile   = "report.json"
	claimsFile = "claims.csv"
)

// A file is one file of a report, made in memory.
type file struct {
	name    string
	fill    func(io.Writer) error
	content bytes.Buffer
}

func figureName(i int) string  { return fmt.Sprintf("figure-%d", i+1) }
func witnessName(i int) string { return fmt.Sprintf("witness-%d", i+1) }

// files makes all the files, the page last.
func (r *report) files(ctx context.Context) ([]*file, error) {
	files := []*file{{name: claimsFile, fill: r.writeClaimsCSV}}
	addChart := func(name string, chart *plots.Chart) {
		for _, format := range []plots.Format{plots.PNG, plots.SVG, plots.PDF} {
			files = append(files, &file{name: name + "." + string(format), fill: func(w io.Writer) error { return chart.Render(w, format) }})
		}
	}
	for i, f := range r.figures {
		addChart(figureName(i), f.Chart)
		files = append(files, &file{name: figureName(i) + ".csv", fill: func(w io.Writer) error { return writeFigureCSV(w, f) }})
	}
	for i, w := range r.witnesses {
		addChart(witnessName(i), w.chart)
	}
	var names []string
	files = append(files,
		&file{name: dataFile, fill: func(w io.Writer) error { return r.writeJSON(w, names) }},
		&file{name: pageFile, fill: r.writePage})
	for _, f := range files {
		names = append(names, f.name)
	}

	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(r.Workers, runtime.GOMAXPROCS(0)))
	for _, f := range slices.Backward(files) { // the page takes longest
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return f.fill(&f.content)
		})
	}
	return files, group.Wait()
}

func save(dir string, files []*file) error {
	earlier := earlierCharts(dir)
	for _, f := range files {
		err := output.Write(filepath.Join(dir, f.name), func(w io.Writer) error {
			_, err := f.content.WriteTo(w)
			return err
		})
		if err != nil {
			return err
		}
		earlier = slices.DeleteFunc(earlier, func(name string) bool { return name == f.name })
	}
	for _, name := range earlier {
		_ = os.Remove(filepath.Join(dir, name)) // the new report is complete either way
	}
	return nil
}

var chartFile = regexp.MustCompile(`^(figure|witness)-[0-9]+\.(png|svg|pdf|csv)$`)

// earlierCharts lists the chart files that a report already in dir says are its own.
func earlierCharts(dir string) []string {
	var earlier struct {
		Format string
		Files  []string
	}
	path := filepath.Join(dir, dataFile)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &earlier) != nil || earlier.Format != formatName {
		return nil
	}
	return slices.DeleteFunc(earlier.Files, func(name string) bool { return !chartFile.MatchString(name) })
}
