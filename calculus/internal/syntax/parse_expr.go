package syntax

import (
	"math/big"
	"strconv"
	"strings"
)

// How tightly the operators bind.
const (
	orLevel = iota + 1
	andLevel
	notLevel
	compareLevel
	sumLevel
	productLevel
	minusLevel
	powerLevel
)

var binaryLevels = map[string]int{
	"or": orLevel, "and": andLevel,
	"==": compareLevel, "!=": compareLevel, "<": compareLevel, "<=": compareLevel, ">": compareLevel, ">=": compareLevel,
	"+": sumLevel, "-": sumLevel, "*": productLevel, "/": productLevel, "%": productLevel, "^": powerLevel,
}

// level is 0 for a token that is not a binary operator.
func (t token) level() int {
	if t.kind != symbolToken && t.kind != wordToken {
		return 0
	}
	return binaryLevels[t.text]
}

// expr = unary {OPERATOR unary}
func (p *parser) expr() Expr {
	defer p.endSpan(p.beginSpan(flatSpan))
	x := p.binary(orLevel)
	switch t := p.peek(); {
	case t.is("="):
		p.explain()
		p.failAt(p.next, `unexpected "="; compare with ==`)
	case t.is("||"):
		p.failAt(p.next, `unexpected "||"; between conditions, write or`)
	case t.is("'") && !p.token(p.next-1).first:
		p.failAt(p.next, "a next value can only be assigned, not read; name it with let to use it twice, and write transpose(A) for a transpose")
	case t.is(".") && t.glued && p.token(p.next-1).kind == numberToken:
		p.failAt(p.next, "a decimal point needs a digit after it")
	case t.is("(") && !t.first:
		p.failAt(p.next, `unexpected "("; a product needs *`)
	}
	return x
}

func (p *parser) exprs() (list []Expr) {
	p.list(func() { list = append(list, p.expr()) })
	return list
}

// binary parses operators that bind at least as tightly as loosest, by precedence climbing.
func (p *parser) binary(loosest int) Expr {
	p.descend()
	defer p.ascend()
	outer := p.height
	p.height = 0
	x := p.unary()
	for level := p.peek().level(); level >= loosest; level = p.peek().level() {
		b := &Binary{At: p.here(), X: x}
		if level <= sumLevel {
			p.mayBreak(beforeOperator + breakKind(level))
		}
		b.Op = p.take().text
		if level == powerLevel {
			b.Y = p.binary(powerLevel)
		} else {
			b.Y = p.binary(level + 1)
		}
		if level == compareLevel && p.peek().level() == compareLevel {
			p.failAt(p.next, "comparisons do not chain; write %s and %s %s …",
				shorten(ExprString(b)), shorten(ExprString(b.Y)), p.peek().text)
		}
		p.height++
		p.limitChain(p.height)
		x = b
	}
	p.height = max(p.height, outer)
	return x
}

// unary = ("-" | "not") expr | operand {"[" index "]" ["." NAME]}
func (p *parser) unary() Expr {
	switch at := p.here(); {
	case p.accept("-"):
		p.tighten()
		return &Unary{At: at, Op: "-", X: p.binary(minusLevel)}
	case p.accept("not"):
		return &Unary{At: at, Op: "not", X: p.binary(notLevel)}
	}
	x := p.operand()
	for chain := 1; p.peek().is("["); chain++ {
		p.limitChain(chain)
		if x = p.index(x); p.dotted() {
			p.next++
			p.tighten()
			x = &Field{At: p.here(), X: x, Name: p.dottedName().Name}
		}
	}
	return x
}

// index = expr | range
func (p *parser) index(x Expr) Expr {
	indexed := &Index{At: p.here(), X: x}
	p.tighten()
	p.within("[", "]", func() {
		if indexed.Index = p.exprOrRange(); p.peek().is(",") {
			p.failAt(p.next, "each index has its own brackets, as in A[i][j]")
		}
	})
	return indexed
}

func (p *parser) exprOrRange() Expr {
	from, at := p.expr(), p.here()
	if !p.accept("..") {
		return from
	}
	return &Range{At: at, From: from, To: p.expr()}
}

// loop = "for" NAME "in" expr ".." expr
func (p *parser) loop() (loop Loop) {
	p.expect("for")
	loop.Name = p.name("the name of the index")
	p.expect("in")
	var ok bool
	if loop.Range, ok = p.exprOrRange().(*Range); !ok {
		p.expectedWith(`".."`, "; a range is written from..to")
	}
	return loop
}

// vector = "[" expr {"," expr} "]" | "[" expr loop "]"
func (p *parser) vector() (x Expr) {
	at := p.here()
	p.within("[", "]", func() {
		elements := p.exprs()
		if x = (&Vector{At: at, Elements: elements}); len(elements) == 1 && p.peek().is("for") {
			p.mayBreak(beforeElse)
			x = &Comprehension{At: at, Loop: p.loop(), Element: elements[0]}
		}
	})
	return x
}

// operand = NUMBER | STRING | "true" | "false" | paren | vector | ifExpr | "{" expr ":" expr {"," expr ":" expr} "}" | call
func (p *parser) operand() Expr {
	at := p.here()
	switch t := p.peek(); {
	case t.kind == numberToken:
		return p.number()
	case t.kind == stringToken:
		return &String{At: at, Value: p.take().text}
	case t.is("true"), t.is("false"):
		return &Bool{At: at, Value: p.take().is("true")}
	case t.is("("):
		return p.paren()
	case t.is("if"):
		x := &IfExpr{At: at}
		x.Cond = p.conditional(func() { x.Then = p.expr() }, func() { x.Else = p.expr() })
		return x
	case t.is("{"):
		choice := &ExprChoice{At: at}
		choice.Weights = p.weighted(func() { choice.Values = append(choice.Values, p.expr()) })
		return choice
	case t.is(".") && p.token(p.next+1).kind == numberToken:
		p.failAt(p.next, "a decimal point needs a digit before it; write 0.%s", shorten(p.token(p.next+1).text))
	case t.is("["):
		return p.vector()
	case !t.isName():
		p.expected("an expression")
	}
	return p.call()
}

func (p *parser) number() Expr {
	text := p.peek().text
	if _, exponent, ok := strings.Cut(strings.ToLower(text), "e"); ok {
		if n, err := strconv.Atoi(exponent); err != nil || n < -maxDigits || n > maxDigits {
			p.failAt(p.next, "the exponent of %s is beyond the limit of ±%d", shorten(text), maxDigits)
		}
	}
	value, _ := new(big.Rat).SetString(text) // The scanner passes only decimal literals.
	n := &Number{At: p.here(), Text: text, Value: value}
	p.next++
	return n
}

// paren = "(" expr ")"
func (p *parser) paren() Expr {
	x := &Paren{At: p.here()}
	p.within("(", ")", func() { x.X = p.expr() })
	return x
}

// conditional = "if" expr "then" yes "else" no
func (p *parser) conditional(yes, no func()) Expr {
	defer p.endSpan(p.beginSpan(ifSpan))
	p.expect("if")
	cond := p.expr()
	p.expect("then")
	p.branch(yes)
	p.mayBreak(beforeElse)
	if !p.accept("else") {
		p.expectedWith(`"else"`, "; every if needs one")
	}
	p.branch(no)
	return cond
}

func (p *parser) branch(parse func()) {
	if !p.peek().is("if") || !p.token(p.next-1).is("else") {
		p.mayBreak(beforeBranch)
	}
	defer p.endSpan(p.beginSpan(flatSpan))
	parse()
}

// weighted = "{" expr ":" branch {"," expr ":" branch} "}"
func (p *parser) weighted(branch func()) (weights []Expr) {
	p.within("{", "}", func() {
		p.list(func() {
			p.mayBreak(beforePart)
			defer p.endSpan(p.beginSpan(hangingSpan))
			weights = append(weights, p.expr())
			if !p.accept(":") {
				p.expectedWith(`":"`, "; a choice is written {weight: this, weight: that}")
			}
			branch()
		})
	})
	return weights
}

// dotted reports whether a name goes on here, as left does in left.temp.
func (p *parser) dotted() bool {
	return p.peek().is(".") && p.peek().glued && p.token(p.next+1).glued && p.token(p.next+1).isName()
}

// dottedName = NAME {"." NAME}
func (p *parser) dottedName() *Ident {
	name := p.name("an expression")
	for p.dotted() {
		p.next++
		p.tighten()
		if name.Name += "." + p.take().text; len(name.Name) > maxName {
			p.failAt(p.next-1, "this name is longer than the limit of %d bytes", maxName)
		}
	}
	return name
}

// call = dottedName ["(" [arg {"," arg}] ")"]
func (p *parser) call() Expr {
	name := p.dottedName()
	if !p.peek().is("(") {
		return name
	}
	p.tighten()
	call := &Call{At: name.At, Name: name}
	p.within("(", ")", func() {
		if !p.peek().is(")") {
			p.list(func() { call.Args = append(call.Args, p.arg()) })
		}
	})
	values := make([]Expr, len(call.Args))
	for i, arg := range call.Args {
		values[i] = arg.Value
	}
	name.Slip = commaSlip(values)
	return call
}

// arg = [NAME "="] expr
func (p *parser) arg() *Arg {
	if p.peek().isName() && p.token(p.next+1).is("=") {
		name, value := p.binding()
		return &Arg{Name: name, Value: value}
	}
	return &Arg{Value: p.expr()}
}
