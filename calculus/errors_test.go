package calculus_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

// faults flattens joined errors.
func faults(err error) (all []*calculus.Error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			all = append(all, faults(part)...)
		}
	} else if fault := (*calculus.Error)(nil); errors.As(err, &fault) {
		all = append(all, fault)
	}
	return all
}

// Each file in testdata/errors has part of the expected error or warning beside its line.
func TestErrorFiles(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/errors/*.pccps")) {
		model, err := calculus.Load(path)
		found := faults(err)
		if err == nil {
			found = model.Warnings()
		}
		got := map[int]string{}
		for _, fault := range found {
			got[fault.Line] += fault.Message + "\n"
		}
		for i, line := range strings.Split(string(must(os.ReadFile(path))), "\n") {
			_, want, expected := strings.Cut(line, "/// ")
			if message := got[i+1]; expected != (message != "") || !strings.Contains(message, want) {
				t.Errorf("%s:%d: got %q, want %q", path, i+1, message, want)
			}
		}
	}
}

func TestErrorShowsTheLine(t *testing.T) {
	_, err := calculus.Parse("m.pccps", []byte("const a = 1\n\tconst b = a + c1\n"))
	want := "m.pccps:2:16: unknown name c1\n     const b = a + c1\n                   ^"
	if fmt.Sprint(err) != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestExponentialModelsAreRefused(t *testing.T) {
	var systems, powers strings.Builder
	systems.WriteString("system S0 = nil\n")
	powers.WriteString("const k0 = 3\n")
	for i := 1; i <= 60; i++ {
		fmt.Fprintf(&systems, "system S%d = S%[2]d || S%[2]d\n", i, i-1)
		fmt.Fprintf(&powers, "const k%d = k%[2]d * k%[2]d\n", i, i-1)
	}
	for source, want := range map[string]string{systems.String(): "more than 2000 parts", powers.String(): "overflow"} {
		if _, err := calculus.Parse("m.pccps", []byte(source)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %.200v, want %q", err, want)
		}
	}
}
