package margin

import (
	"cmp"
	"strings"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// How tightly the operators bind, loosest first.
const (
	joining = iota + 1
	comparing
	adding
	multiplying
	raising
)

var binding = map[ir.Op]int{ir.OpAdd: adding, ir.OpSub: adding, ir.OpMul: multiplying, ir.OpDiv: multiplying, ir.OpMod: multiplying, ir.OpPow: raising}

// longestText is where the text of an operand is cut short.
const longestText = 60

// owned adds the plant or process in which a condition stands.
func (at *place) owned(text string) string {
	if at.inQuery() {
		return text
	}
	return text + " in " + at.owner
}

func (at *place) inQuery() bool { return at.owner == "" }

func (at *place) line(e *ir.Expr) int {
	if at.inQuery() {
		return 0
	}
	return e.Pos.Line
}

// show writes e as a model would, as an operand of something that binds so tightly.
func (at *place) show(e *ir.Expr, outer int) string {
	p := printer{place: at}
	if p.expr(e, outer); p.Len() > longestText {
		return strings.ToValidUTF8(p.String()[:longestText], "") + "…"
	}
	return p.String()
}

type printer struct {
	*place
	strings.Builder
}

func (p *printer) expr(e *ir.Expr, outer int) {
	if p.Len() > longestText {
		return
	}
	switch e.Op.Form() {
	case ir.Constant:
		p.WriteString(e.Value.String())
	case ir.LocalValue, ir.VariableValue:
		if e.Text == "" && p.resolved(e) != e {
			p.expr(p.resolved(e), outer)
		} else {
			p.WriteString(cmp.Or(e.Text, "…"))
		}
	case ir.Branch:
		p.list(e.Args, 0, "(if ", " then ", " else ", ")")
	case ir.Logical:
		p.infix(e, map[ir.Op]string{ir.OpAnd: "and", ir.OpOr: "or"}[e.Op], joining, outer)
	case ir.NumberDraw:
		name, _ := e.Distribution.Signature()
		p.list(e.Args, 0, name+"(", ", ", ")")
	case ir.WeightedChoice:
		p.WriteString("{…}")
	case ir.Strict:
		p.strict(e, outer)
	}
}

func (p *printer) strict(e *ir.Expr, outer int) {
	switch operator := e.Op.Operator(); {
	case e.Op == ir.OpLookup:
		p.list(e.Args, 0, e.Text+"[", "]")
	case operator.Notation == ir.Implicit:
		p.expr(e.Args[0], outer)
	case operator.Notation == ir.Function:
		p.list(e.Args, 0, operator.Name+"(", ", ", ")")
	case operator.Arity == 1:
		p.list(e.Args, multiplying, strings.Replace(operator.Name, "not", "not ", 1), "")
	default:
		p.infix(e, operator.Name, cmp.Or(binding[e.Op], comparing), outer)
	}
}

func (p *printer) infix(e *ir.Expr, name string, own, outer int) {
	if own <= outer {
		p.WriteString("(")
		defer p.WriteString(")")
	}
	p.expr(e.Args[0], own-1)
	p.WriteString(" " + name + " ")
	p.expr(e.Args[1], own)
}

// list writes each operand after its word, and then the last word.
func (p *printer) list(args []*ir.Expr, outer int, words ...string) {
	for i, arg := range args {
		p.WriteString(words[min(i, len(words)-2)])
		p.expr(arg, outer)
	}
	p.WriteString(words[len(words)-1])
}
