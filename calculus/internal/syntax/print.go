package syntax

import (
	"strconv"
	"strings"
)

// ExprString prints x on one line, with standard spacing and the parentheses of its source.
func ExprString(x Expr) string {
	var p printer
	p.expr(x)
	return p.String()
}

// ProcString prints a process on one line, with standard spacing and the parentheses of its source.
func ProcString(proc Proc) string {
	var p printer
	p.proc(proc)
	return p.String()
}

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quote(text string) string { return `"` + escapes.Replace(text) + `"` }

type printer struct{ strings.Builder }

func (p *printer) put(texts ...string) {
	for _, text := range texts {
		p.WriteString(text)
	}
}

// list prints n elements between brackets.
func (p *printer) list(opener, closer string, n int, element func(i int)) {
	p.put(opener)
	for i := range n {
		if i > 0 {
			p.put(", ")
		}
		element(i)
	}
	p.put(closer)
}

func (p *printer) args(args ...Expr) {
	if len(args) > 0 {
		p.list("(", ")", len(args), func(i int) { p.expr(args[i]) })
	}
}

func (p *printer) choice(weights []Expr, branch func(i int)) {
	p.list("{", "}", len(weights), func(i int) {
		p.expr(weights[i])
		p.put(": ")
		branch(i)
	})
}

func (p *printer) conditional(cond Expr, yes, no func()) {
	p.put("if ")
	p.expr(cond)
	p.put(" then ")
	yes()
	p.put(" else ")
	no()
}

func (p *printer) expr(x Expr) {
	switch x := x.(type) {
	case *Number:
		p.put(x.Text)
	case *Bool:
		p.put(strconv.FormatBool(x.Value))
	case *String:
		p.put(quote(x.Value))
	case *Ident:
		p.put(x.Name)
	case *Paren:
		p.args(x.X)
	case *Unary:
		p.put(x.Op)
		if x.Op == "not" {
			p.put(" ")
		}
		p.expr(x.X)
	case *Binary:
		p.expr(x.X)
		if x.Op == "^" {
			p.put(x.Op)
		} else {
			p.put(" ", x.Op, " ")
		}
		p.expr(x.Y)
	case *IfExpr:
		p.conditional(x.Cond, func() { p.expr(x.Then) }, func() { p.expr(x.Else) })
	case *Call:
		p.list(x.Name.Name+"(", ")", len(x.Args), func(i int) {
			if name := x.Args[i].Name; name != nil {
				p.put(name.Name, " = ")
			}
			p.expr(x.Args[i].Value)
		})
	case *ExprChoice:
		p.choice(x.Weights, func(i int) { p.expr(x.Values[i]) })
	default:
		p.array(x)
	}
}

// array prints the expressions that make vectors and take them apart.
func (p *printer) array(x Expr) {
	switch x := x.(type) {
	case *Vector:
		p.list("[", "]", len(x.Elements), func(i int) { p.expr(x.Elements[i]) })
	case *Comprehension:
		p.put("[", ExprString(x.Element), " for ", x.Name.Name, " in ", ExprString(x.Range), "]")
	case *Index:
		p.expr(x.X)
		p.list("[", "]", 1, func(int) { p.expr(x.Index) })
	case *Field:
		p.expr(x.X)
		p.put(".", x.Name)
	case *Range:
		p.expr(x.From)
		p.put("..")
		p.expr(x.To)
	}
}

func (p *printer) then(next Proc) {
	p.put(". ")
	p.proc(next)
}

func (p *printer) proc(x Proc) {
	switch x := x.(type) {
	case *Nil:
		p.put("nil")
	case *Tick:
		p.put("tick")
		if x.Count != nil {
			p.put("^")
			p.expr(x.Count)
		}
		p.then(x.Next)
	case *Read:
		p.put("read ", ExprString(x.Sensor))
		p.args(x.Bind)
		p.then(x.Next)
	case *Write:
		p.put("write ", ExprString(x.Actuator))
		p.args(x.Value)
		p.then(x.Next)
	case *Comm:
		p.comm(x)
	case *IfProc:
		p.conditional(x.Cond, func() { p.proc(x.Then) }, func() { p.proc(x.Else) })
	case *ProcChoice:
		p.choice(x.Weights, func(i int) { p.proc(x.Branches[i]) })
	default:
		p.structure(x)
	}
}

// structure prints the processes that name and combine others.
func (p *printer) structure(x Proc) {
	switch x := x.(type) {
	case *Invoke:
		p.put(x.Name.Name)
		p.args(x.Args...)
	case *Par:
		for i, part := range x.Parts {
			if i > 0 {
				p.put(" || ")
			}
			p.proc(part)
		}
	case *Group:
		p.put("(")
		p.proc(x.Body)
		p.put(")")
		if len(x.Hidden) > 0 {
			p.list(` \ {`, "}", len(x.Hidden), func(i int) { p.expr(x.Hidden[i]) })
		}
	case *With:
		p.put(x.Plant.Name)
		p.args(x.Args...)
		p.put(" with ")
		p.proc(x.Body)
	case *Label:
		p.put(ExprString(x.Name), ": ")
		p.proc(x.Body)
	case *For:
		p.put("for ", x.Name.Name, " in ", ExprString(x.Range), ": ")
		p.proc(x.Body)
	}
}

func (p *printer) comm(c *Comm) {
	if c.Timeout != nil {
		p.put("[")
	}
	if c.Send {
		p.put("send ", ExprString(c.Channel))
	} else {
		p.put("recv ", ExprString(c.Channel))
	}
	if c.Value != nil {
		p.args(c.Value)
	} else if c.Bind != nil {
		p.args(c.Bind)
	}
	p.then(c.Next)
	if c.Timeout != nil {
		p.put("] timeout ")
		p.proc(c.Timeout)
	}
}
