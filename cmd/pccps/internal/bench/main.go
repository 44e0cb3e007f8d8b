//go:build unix

// Bench times pccps beside the programs in the bench folder, and prints the table of
// docs/performance.md. Run it from the root of the repository, with make bench.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

var groups = []struct {
	name string
	rows func(*bench)
}{
	{"engine", (*bench).engine},
	{"numpy", (*bench).numpy},
	{"fleets", (*bench).fleets},
	{"csv", (*bench).csv},
	{"peers", (*bench).peers},
	{"workers", (*bench).workers},
	{"models", (*bench).models},
	{"portable", (*bench).portable},
	{"memory", (*bench).memory},
	{"growth", (*bench).growth},
	{"exact", (*bench).exact},
}

func main() {
	b := &bench{}
	pattern := flag.String("groups", "", "run only the groups of rows whose names match")
	flag.IntVar(&b.repeats, "repeats", 5, "time each short command this often, and keep the best")
	flag.BoolVar(&b.finest, "g6", false, "add the exact distance at granularity 6")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python that has numpy")
	flag.Parse()
	if err := b.all(*pattern); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) all(pattern string) error {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "pccps-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.scratch) }()
	b.run(command{"go", "build", "-o", b.path("pccps"), "./cmd/pccps"})
	sources, _ := filepath.Glob("bench/*.c") // the pattern is well formed
	for _, source := range sources {
		name, options := strings.TrimSuffix(filepath.Base(source), ".c"), command{"cc", "-O2"}
		if name == vectorLoop {
			options = command{"cc", "-O3", "-march=native"}
		}
		b.run(append(options, "-o", b.path(name), source, "-lm"))
	}
	fmt.Printf("%s, %d cores, %s/%s, %s\n\n", processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	fmt.Println("| Work | pccps | Compared with | Ratio |\n|---|---|---|---|")
	for _, group := range groups {
		if wanted.MatchString(group.name) {
			group.rows(b)
		}
	}
	return b.err
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		return string(name[1])
	}
	return "unnamed processor"
}
