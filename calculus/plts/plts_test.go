package plts_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/plts"
	"github.com/pccps/pccps/calculus/reach"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(name string) *calculus.Model { return must(calculus.Load("../testdata/" + name + ".pccps")) }

func text(write func(io.Writer) error) string {
	var out strings.Builder
	if err := write(&out); err != nil {
		panic(err)
	}
	return out.String()
}

func files(x *plts.Export) map[string]string {
	texts := map[string]string{}
	for _, f := range x.PRISM() {
		texts[f.Suffix] = text(f.Write)
	}
	return texts
}

// The expected files were worked out from the rules and PRISM's manual.
func TestPRISMFiles(t *testing.T) {
	m := load("semantics")
	walker := files(must(plts.Explore(t.Context(), must(m.System("Walker(0)")), plts.Options{Ticks: 1, Scheduled: true})))
	late := files(must(plts.Explore(t.Context(), must(m.System("Late")), plts.Options{Ticks: calculus.Unbounded})))
	for _, c := range [][2]string{
		{walker[".tra"], "6 7\n0 1 0.5\n0 2 0.5\n1 3 1\n2 4 1\n3 3 1\n4 4 1\n5 5 1\n"},
		{walker[".sta"], "(slot,id,x)\n0:(0,0,0)\n1:(1,1,-1)\n2:(1,2,1)\n3:(1,3,-1)\n4:(1,4,1)\n5:(2,0,0)\n"},
		{walker[".ticks.srew"], "# Reward structure \"ticks\"\n# State rewards\n6 1\n0 1\n"},
		{late[".tra"], "3 4 4\n0 0 1 1 tick\n1 0 2 1 send_a\n1 1 1 1 tick\n2 0 2 1 tick\n"},
		{late[".lab"], `0="init" 1="deadlock" 2="broken" 3="sends_a" 4="sends_b" 5="sends_go" 6="sends_cmd"` + "\n0: 0\n1: 3\n"},
		{late[".ticks.trew"], "# Reward structure \"ticks\"\n# Transition rewards\n3 4 3\n0 0 1 1\n1 1 1 1\n2 0 2 1\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got\n%swant\n%s", c[0], c[1])
		}
	}
}

// A question is a query, with what PRISM must be asked of the export to answer it.
type question struct{ model, query, property string }

var questions = []question{
	{"engine", "prob(EngHat, sends(warning), ticks = 30)", `P=? [F "it"]`},
	{"engine", "pmax(EngHat, deadlock, ticks = 30)", `Pmax=? [F "broken"]`},
	{"engine", "mean(Eng, coolant, ticks = 25)", `R{"coolant"}=? [C]`},
	{"rooms", "prob(House(2), sends(cold), ticks = 8)", `P=? [F "sends_cold"]`},
	{"semantics", "prob(AlsoBold, sends(a), ticks = 1)", `P=? [F "it"]`},
	{"semantics", "pmin(Either, sends(a), ticks = 1)", `Pmin=? [F "it"]`},
	{"semantics", "pmax(Servant(0.5), sends(a), ticks = 4)", `Pmax=? [F "it"]`},
	{"semantics", "mean(Walker(2), away, ticks = 5)", `R{"it"}=? [C]`},
}

func (c question) export(t *testing.T) (x *plts.Export, q *calculus.Query, want float64) {
	q = must(load(c.model).Query(c.query))
	o := plts.Options{Ticks: q.Ticks, Scheduled: q.Kind == calculus.Prob || q.Kind == calculus.Mean}
	if it := []plts.Named{{Name: "it", Expr: q.Expr}}; q.Kind == calculus.Mean {
		o.Rewards = it
	} else {
		o.Labels = it
	}
	return must(plts.Explore(t.Context(), q.System, o)), q, must(reach.Solve(t.Context(), q, reach.Options{})).Value
}

// numbers returns the leading numbers of each line that starts with one.
func numbers(file string) (rows [][]float64) {
	for line := range strings.Lines(strings.ReplaceAll(file, ":", " ")) {
		var row []float64
		for _, field := range strings.Fields(line) {
			if number, err := strconv.ParseFloat(field, 64); err == nil {
				row = append(row, number)
			}
		}
		if row != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// solveFiles answers a query from the text of its export, which has no cycles but loops.
func solveFiles(texts map[string]string, kind calculus.Kind) float64 {
	choices, known, earned := map[float64]map[float64][][]float64{}, map[float64]float64{}, map[float64]float64{}
	for _, row := range numbers(texts[".tra"])[1:] {
		if len(row) == 3 {
			row = []float64{row[0], 0, row[1], row[2]}
		}
		if choices[row[0]] == nil {
			choices[row[0]] = map[float64][][]float64{}
		}
		choices[row[0]][row[1]] = append(choices[row[0]][row[1]], row[2:])
	}
	if kind == calculus.Mean {
		for _, row := range numbers(texts[".it.srew"])[1:] {
			earned[row[0]] = row[1]
		}
	} else {
		for _, row := range numbers(texts[".lab"]) {
			if row[1] == 2 {
				known[row[0]] = 1
			}
		}
	}
	var value func(state float64) float64
	value = func(state float64) float64 {
		if _, ok := known[state]; !ok {
			known[state] = 0
			best := math.NaN()
			for _, outcomes := range choices[state] {
				sum := earned[state]
				for _, o := range outcomes {
					sum += o[1] * value(o[0])
				}
				if math.IsNaN(best) || (sum < best) == (kind == calculus.Pmin) {
					best = sum
				}
			}
			known[state] = best
		}
		return known[state]
	}
	return value(0)
}

// storedAnswers is what PRISM itself made of the exports. "make prism-answers" writes it anew.
const storedAnswers = "testdata/prism.json"

type prismAnswers struct {
	Program string             `json:"program"`
	Answers map[string]float64 `json:"answers"` // by query
}

var update = flag.Bool("update", false, "store PRISM's answers")

func TestFilesGivePRISMsAnswers(t *testing.T) {
	var stored prismAnswers
	if err := json.Unmarshal(must(os.ReadFile(storedAnswers)), &stored); err != nil {
		t.Fatal(err)
	}
	for _, c := range questions {
		if testing.Short() && c.model != "semantics" {
			continue
		}
		x, q, want := c.export(t)
		texts := files(x)
		got, prism := solveFiles(texts, q.Kind), stored.Answers[c.query]
		if !(prism > 0 && math.Abs(got-prism) <= 1e-9*prism && math.Abs(got-want) <= 1e-12*want) {
			t.Errorf("%s: the files give %v, PRISM gave %v, and the analyzer gives %v", c.query, got, prism, want)
		}
		if states, edges := strings.Count(texts[".sta"], "\n")-1, strings.Count(texts[".tra"], "\n")-1; states != x.States() || edges != x.Transitions() {
			t.Errorf("%s: %d states and %d transitions are written, but %d and %d counted", c.query, states, edges, x.States(), x.Transitions())
		}
	}
}

// askPRISM returns PRISM's value of a property.
func askPRISM(t *testing.T, x *plts.Export, property string) float64 {
	t.Helper()
	name := filepath.Join(t.TempDir(), "model")
	for suffix, content := range files(x) {
		if err := os.WriteFile(name+suffix, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	words := append(x.PRISMCommand(name), "-pf", property, "-epsilon", "1e-12")
	out, err := exec.CommandContext(t.Context(), words[0], words[1:]...).CombinedOutput()
	result := regexp.MustCompile(`Result: (\S+)`).FindSubmatch(out)
	if err != nil || result == nil {
		t.Fatalf("%v: %v\n%s", words, err, out)
	}
	return must(strconv.ParseFloat(string(result[1]), 64))
}

const awkward = `channel größe
plant P { state rate = 0  state id = 0  state huge = 1e12  actuator init = false
  evolve { rate' = 1 - rate }  reward ticks = 2  reward Ticks = 3  reward debt = -1 }
system S = a: (P with tick. send größe. write init(true). nil)
system T = P with nil
`

func TestPRISMAgrees(t *testing.T) {
	if _, err := exec.LookPath("prism"); err != nil && !*update {
		t.Skip("prism is not on the PATH; TestFilesGivePRISMsAnswers has its stored answers")
	}
	fresh := prismAnswers{strings.TrimSpace(string(must(exec.CommandContext(t.Context(), "prism", "-version").Output()))), map[string]float64{}}
	for _, c := range questions {
		x, _, want := c.export(t)
		got := askPRISM(t, x, c.property)
		if fresh.Answers[c.query] = got; math.Abs(got-want) > 1e-9*want {
			t.Errorf("%s: PRISM gives %v, want %v", c.query, got, want)
		}
	}
	if *update {
		if err := os.WriteFile(storedAnswers, append(must(json.MarshalIndent(fresh, "", "  ")), '\n'), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	m := must(calculus.Parse("awkward.pccps", []byte(awkward)))
	for system, property := range map[string]string{"S": `Rmax=? [F slot=4]`, "T": `R{"Ticks_3"}min=? [F slot=4] / 3`} {
		x := must(plts.Explore(t.Context(), must(m.System(system)), plts.Options{Ticks: 9}))
		if got := askPRISM(t, x, property); got != 4 {
			t.Errorf("%s: PRISM counts %v ticks until slot 4", system, got)
		}
	}
}

func TestNamesSuitPRISM(t *testing.T) {
	m := must(calculus.Parse("awkward.pccps", []byte(awkward)))
	texts := files(must(plts.Explore(t.Context(), must(m.System("T")), plts.Options{Ticks: calculus.Unbounded})))
	if !strings.HasPrefix(texts[".sta"], "(id_2,rate_2,id,init_2)\n") || !strings.Contains(texts[".lab"], `"sends_gr__e"`) ||
		texts[".ticks_2.trew"] == "" || texts[".Ticks_3.trew"] == "" {
		t.Errorf("the files are %q", texts)
	}
}

func TestDOT(t *testing.T) {
	sys := must(load("semantics").System("Coin(1/3)"))
	o := plts.Options{Ticks: calculus.Unbounded, Labels: []plts.Named{{Name: `"a" & \N`, Expr: must(sys.Event("sends(a)"))}}}
	dot := text(must(plts.Explore(t.Context(), sys, o)).WriteDOT)
	for _, want := range []string{`s0 -> c0 [label="tick"]`, `c0 -> s1 [label="1/3"`, `c0 -> s2 [label="2/3"`, `s1 -> s3 [label="send a"`, `[\"a\" &amp; \\N]`} {
		if !strings.Contains(dot, want) {
			t.Errorf("no %s in\n%s", want, dot)
		}
	}
	if _, err := exec.LookPath("dot"); err == nil {
		draw := exec.CommandContext(t.Context(), "dot", "-Tsvg")
		draw.Stdin = strings.NewReader(dot)
		if svg, err := draw.CombinedOutput(); err != nil || !strings.Contains(string(svg), `&amp; \N`) {
			t.Errorf("dot: %v\n%s", err, svg)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestFailures(t *testing.T) {
	sys := must(load("engine").System("Eng"))
	var limit *calculus.LimitError
	if _, err := plts.Explore(t.Context(), sys, plts.Options{Ticks: 1e9, Memory: 4 << 20}); !errors.As(err, &limit) {
		t.Errorf("a billion slots give %v", err)
	}
	var fault *calculus.Error
	risky := plts.Options{Ticks: 3, Rewards: []plts.Named{{Name: "r", Expr: must(sys.Quantity("1 / temp"))}}}
	if _, err := plts.Explore(t.Context(), sys, risky); !errors.As(err, &fault) {
		t.Errorf("a division by zero gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	x := must(plts.Explore(ctx, sys, plts.Options{Ticks: calculus.Unbounded}))
	if err := x.WriteDOT(fullDisk{}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a full disk gives %v", err)
	}
	if cancel(); !errors.Is(x.WriteDOT(io.Discard), context.Canceled) {
		t.Error("writing goes on after the context has ended")
	}
}
