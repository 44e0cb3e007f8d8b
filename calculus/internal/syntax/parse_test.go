package syntax

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"testing"
)

var (
	positioned  = regexp.MustCompile(`(?m)^m:([1-9]\d*):([1-9]\d*): (.+)$`)
	expectation = regexp.MustCompile(`/// (\d+): (.+)`)
)

func TestErrors(t *testing.T) {
	for path, text := range files(t, "testdata/errors/*.pccps") {
		want := map[string]string{}
		for i, line := range strings.Split(text, "\n") {
			if m := expectation.FindStringSubmatch(line); m != nil {
				want[fmt.Sprintf("%d:%s", i+1, m[1])] = m[2]
			}
		}
		_, err := ParseFile(source(expectation.ReplaceAllString(text, "")))
		for _, m := range positioned.FindAllStringSubmatch(fmt.Sprint(err), -1) {
			place := m[1] + ":" + m[2]
			if part, ok := want[place]; !ok || !strings.Contains(m[3], part) {
				t.Errorf("%s:%s: got %q, want %q", path, place, m[3], part)
			}
			delete(want, place)
		}
		for place, part := range want {
			t.Errorf("%s:%s: no error, want %q", path, place, part)
		}
	}
}

// grouped prints x with every operator in brackets.
func grouped(x Expr) string {
	switch x := x.(type) {
	case *Binary:
		return fmt.Sprintf("[%s %s %s]", grouped(x.X), x.Op, grouped(x.Y))
	case *Unary:
		return fmt.Sprintf("[%s %s]", x.Op, grouped(x.X))
	case *IfExpr:
		return fmt.Sprintf("[%s ? %s : %s]", grouped(x.Cond), grouped(x.Then), grouped(x.Else))
	}
	return ExprString(x)
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		"-2^2":                       "[- [2 ^ 2]]",
		"2^-1 * 3":                   "[[2 ^ [- 1]] * 3]",
		"2^3^2":                      "[2 ^ [3 ^ 2]]",
		"-a * b":                     "[[- a] * b]",
		"a - b - c":                  "[[a - b] - c]",
		"a / b % c * d":              "[[[a / b] % c] * d]",
		"a + b * c < d":              "[[a + [b * c]] < d]",
		"not a == b and c or d":      "[[[not [a == b]] and c] or d]",
		"a or b and not c":           "[a or [b and [not c]]]",
		"1 + if a then b else c + 2": "[1 + [a ? b : [c + 2]]]",
		"x<-1":                       "[x < [- 1]]",
		"1e-9-1e+2":                  "[1e-9 - 1e+2]",
		"a.b.temp-1":                 "[a.b.temp - 1]",
		"f(S(1),x,ticks=3)":          "f(S(1), x, ticks = 3)",
		"¬a ∧ b ≤ −1 × 1e−3":         "[[not a] and [b <= [[- 1] * 1e-3]]]",
	} {
		x, err := ParseExpr(source(text))
		if err != nil || grouped(x) != want {
			t.Errorf("%s: got %s, %v; want %s", text, grouped(x), err, want)
		}
	}
}

func TestNumbersAreExactDecimals(t *testing.T) {
	for text, want := range map[string]*big.Rat{
		"0.1": big.NewRat(1, 10), "010": big.NewRat(10, 1), "09": big.NewRat(9, 1), "2.5E-3": big.NewRat(1, 400),
	} {
		if x, err := ParseExpr(source(text)); err != nil || x.(*Number).Value.Cmp(want) != 0 {
			t.Errorf("%s: got %v, %v; want %v", text, x, err, want)
		}
	}
}

func TestProcesses(t *testing.T) {
	for text, want := range map[string]string{
		"tick^5.P":                             "tick^5. P",
		"tick^n.P":                             "tick^n. P",
		"tick^5.e1":                            "tick^5. e1",
		"tick^(n+1).{1:P}":                     "tick^(n + 1). {1: P}",
		"send a.nil":                           "send a. nil",
		"read s(x).write a(x).recv c(y).P()":   "read s(x). write a(x). recv c(y). P",
		"tick.{p:left:S,q:A||B}":               "tick. {p: left: S, q: A || B}",
		"[send a(1).nil]timeout{1:nil}":        "[send a(1). nil] timeout {1: nil}",
		"(l:T(1)with P||if a then P else Q)":   "(l: T(1) with P || if a then P else Q)",
		`(P)\{a,b}`:                            `(P) \ {a, b}`,
		"[recv timeout.timeout]timeout system": "[recv timeout. timeout] timeout system",
	} {
		f, err := ParseFile(source("system S = " + text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := ProcString(f.Decls[0].(*ProcDecl).Body); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestKeywordsServeAsNames(t *testing.T) {
	f, err := ParseFile(source(`param timeout = 5 const param =
		timeout names state, names channel in in {state} channel claim
		plant figure { state state = 0 sensor let = 0 invariant state
			reward reward = sensor evolve { let let = 1 let' = let state' =
			state } }`))
	if err != nil {
		t.Fatal(err)
	}
	if len(f.Decls) != 6 {
		t.Fatalf("got %d declarations, want 6", len(f.Decls))
	}
	items := f.Decls[5].(*PlantDecl).Items
	if len(items) != 5 || len(items[4].Block) != 3 || !items[4].Block[0].Let || items[4].Block[1].Let {
		t.Errorf("the items of the plant were misread: %+v", items)
	}
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	for name, c := range map[string]struct {
		text    func(n int) string
		allowed int
	}{
		"parentheses": {func(n int) string { return "const k = " + repeat("(", n) + "1" + repeat(")", n) }, MaxNesting},
		"groups":      {func(n int) string { return "system S = " + repeat("(", n) + "nil" + repeat(")", n) }, MaxNesting},
		"sum":         {func(n int) string { return "const k = 1" + repeat("+1", n) }, MaxChain},
		"powers":      {func(n int) string { return "const k = 1" + repeat("^1", n) }, MaxChain - 1},
		"minus":       {func(n int) string { return "const k = " + repeat("-", n) + "1" }, MaxChain - 1},
		"prefixes":    {func(n int) string { return "system S = " + repeat("tick.", n) + "nil" }, MaxChain - 1},
		"else":        {func(n int) string { return "const k = " + repeat("if a then 1 else ", n) + "1" }, MaxChain - 1},
		"digits":      {func(n int) string { return "const k = " + repeat("1", n) }, maxDigits},
		"name":        {func(n int) string { return "const k = " + repeat("a", n) }, maxName},
		"sums of sums": {func(n int) string {
			return "const k = " + repeat("(", n) + "1" + repeat(repeat("+1", 100)+")", n)
		}, MaxChain / 100},
	} {
		t.Run(name, func(t *testing.T) {
			formatFaithfully(t, c.text(c.allowed))
			_, err := ParseFile(source(c.text(c.allowed + 1)))
			if m := positioned.FindStringSubmatch(fmt.Sprint(err)); m == nil || !strings.Contains(m[3], "limit") {
				t.Errorf("one past the limit: got %v", err)
			}
		})
	}
}

func TestTooManyTokens(t *testing.T) {
	text := strings.Repeat("names a ", maxTokens/2)
	if _, err := ParseFile(source(text + "// fine")); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := ParseFile(source(text + "names a")); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("past the limit: got %v", err)
	}
}

func TestDecimalCommaInArguments(t *testing.T) {
	for text, want := range map[string]string{
		"f(-0,4, x)":    "; 0,4 has a decimal comma: write 0.4",
		"f(x + 1,5 *y)": "; 1,5 has a decimal comma: write 1.5",
		"f(0, 4)":       "",
		"f(0.1,4)":      "",
	} {
		x, err := ParseExpr(source(text))
		if err != nil {
			t.Fatal(err)
		}
		if got := x.(*Call).Name.Slip; got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

// FuzzParseExpr checks that printing an expression and parsing it again gives the same tree.
func FuzzParseExpr(f *testing.F) {
	f.Add(`pmax(S(1), sends(a) or not left.x < -2^-1, ticks = 1e3) + {0.5: if a then "b" else (c), 0.5: true}`)
	f.Fuzz(func(t *testing.T, text string) {
		src, err := Decode("m", []byte(text))
		if err != nil {
			return
		}
		x, err := ParseExpr(src)
		if err != nil {
			return
		}
		if again, err := ParseExpr(source(ExprString(x))); err != nil || grouped(again) != grouped(x) {
			t.Fatalf("%s came back as %s, %v", grouped(x), grouped(again), err)
		}
	})
}
