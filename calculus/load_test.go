package calculus_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/pccps/pccps/calculus"
)

func TestImports(t *testing.T) {
	files := fstest.MapFS{
		"top.pccps":        {Data: []byte(`import "lib/a.pccps" import "lib/b.pccps" param sum = a + b`)},
		"lib/a.pccps":      {Data: []byte(`import "base.pccps" const a = base + 1`)},
		"lib/b.pccps":      {Data: []byte(`import "../lib/base.pccps" const b = base * 10`)},
		"lib/base.pccps":   {Data: []byte(`param base = 2`)},
		"cycle.pccps":      {Data: []byte(`import "lib/return.pccps"`)},
		"lib/return.pccps": {Data: []byte(`import "../cycle.pccps"`)},
		"missing.pccps":    {Data: []byte(`import "nowhere.pccps"`)},
		"folder.pccps":     {Data: []byte(`import "lib"`)},
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", files); err != nil {
		t.Fatal(err)
	}
	fromFS := func(name string, set ...calculus.Setting) (*calculus.Model, error) {
		return calculus.LoadFS(files, name, set...)
	}
	for _, load := range []func(string, ...calculus.Setting) (*calculus.Model, error){calculus.Load, fromFS} {
		model := must(load("top.pccps", calculus.Setting{Name: "base", Value: "1/2"}))
		if want := []calculus.Setting{{Name: "base", Value: "0.5"}, {Name: "sum", Value: "6.5"}}; !slices.Equal(model.Params(), want) || len(model.Sources()) != 4 {
			t.Errorf("params %v from %d files", model.Params(), len(model.Sources()))
		}
		for name, want := range map[string]string{
			"cycle.pccps":   "return.pccps:1:1: import cycle: cycle.pccps imports",
			"missing.pccps": `missing.pccps:1:1: cannot import "nowhere.pccps"`,
			"folder.pccps":  `folder.pccps:1:1: cannot import "lib"`,
			"absent.pccps":  "cannot read absent.pccps",
		} {
			if _, err := load(name); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
	}
}

func TestSettings(t *testing.T) {
	engine := must(calculus.Load("testdata/engine.pccps"))
	for _, c := range []struct{ query, name, value, want string }{
		{"prob(Unit(power, ID), deadlock)", "power", "0.5", "Unit(0.5, ID)"},
		{"prob(Unit(g / 4, L), deadlock)", "g", "2", "Unit(0.5, L)"},
		{"prob(Eng, deadlock)", "gg", "2", "did you mean g?"},
		{"prob(Eng, deadlock)", "delta", "2", "it is a const"},
		{"prob(Eng, deadlock)", "g", "1.5", "granularity needs a whole number"},
		{"prob(Eng, deadlock)", "g", "1 +", "value of g:1:"},
		{"mean(Airplane, coolant, ticks = 1)", "g", "1", "did you mean left.coolant?"},
	} {
		q, err := engine.Query(c.query, calculus.Setting{Name: c.name, Value: c.value})
		got := fmt.Sprint(err)
		if err == nil {
			got = q.System.String()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s with %s = %s: got %s, want %s", c.query, c.name, c.value, got, c.want)
		}
	}
}

func TestAFinerGridSparesPlantsThatCount(t *testing.T) {
	model := must(calculus.Parse("m", []byte(`param g = 0
		plant Fine { granularity g  state x = 1/3 }
		plant Dice { granularity 0  state y = 1/3 }
		system Both = Fine with nil || Dice with nil
		system Counting = Dice with nil`)))
	if _, ok := must(model.Query("mean(Counting, y, ticks = 1)")).OnFinerGrid(); ok {
		t.Error("a plant that counts was refined")
	}
	finer, ok := must(model.Query("mean(Both, x + y, ticks = t)", calculus.Setting{Name: "t", Value: "3"})).OnFinerGrid()
	if !ok || finer.Ticks != 3 {
		t.Fatalf("got %+v", finer)
	}
	if run := must(finer.System.NewRun(nil)); run.VariableText(0) != "0.333333" || run.VariableText(1) != "0" {
		t.Errorf("x = %s and y = %s", run.VariableText(0), run.VariableText(1))
	}
}
