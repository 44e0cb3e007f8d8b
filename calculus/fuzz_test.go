package calculus_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

// firstOutcome is a Chance that needs no randomness.
type firstOutcome struct{}

func (firstOutcome) Pick(calculus.Draw) int64 { return 0 }

func requireExplained(t *testing.T, err error) {
	t.Helper()
	fault, positioned := errors.AsType[*calculus.Error](err)
	_, limit := errors.AsType[*calculus.LimitError](err)
	if err != nil && !limit && (!positioned || fault.Line < 1 || fault.Column < 1) {
		t.Fatalf("an error without a place: %v", err)
	}
}

func referenceModels(f *testing.F) (texts []string) {
	paths, _ := filepath.Glob("testdata/*.pccps")
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	return texts
}

// FuzzParse checks that any text is either refused with a position, or gives systems that run.
func FuzzParse(f *testing.F) {
	for _, text := range referenceModels(f) {
		f.Add([]byte(text))
		for part := range strings.SplitSeq(text, "\n\n") {
			f.Add([]byte("channel a, b, go channel cmd in {0, 1}\n" + part))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		model, err := calculus.Parse("m", text)
		if requireExplained(t, err); err != nil {
			return
		}
		for _, name := range model.Systems() {
			if head, params, ok := strings.Cut(name, "("); ok {
				name = head + "(" + strings.Repeat("1, ", strings.Count(params, ",")) + "1)"
			}
			requireExplained(t, runBriefly(model, name))
		}
	})
}

func runBriefly(model *calculus.Model, name string) error {
	system, err := model.System(name)
	if err != nil {
		return err
	}
	run, err := system.NewRun(firstOutcome{})
	for step := 0; err == nil && step < 20; step++ {
		run.Next()
		err = run.Take()
	}
	return err
}

// FuzzQuery checks that any query on the engine is compiled or refused with a position.
func FuzzQuery(f *testing.F) {
	model, err := calculus.Load("testdata/engine.pccps")
	if err != nil {
		f.Fatal(err)
	}
	for _, claim := range model.Claims() {
		for _, query := range claim.Queries {
			f.Add(query.Text)
		}
	}
	f.Add("mean(Plane(1/2), left.temp^2 + sqrt(abs(right.st)), ticks = 2 * g)")
	f.Fuzz(func(t *testing.T, text string) {
		_, err := model.Query(text)
		requireExplained(t, err)
	})
}
