package syntax

import (
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// ParseFile parses a model. After a fault it carries on at the next declaration, so the
// error may join several *diag.Error.
func ParseFile(src *diag.Source) (*File, error) { return newParser(src).file() }

// ParseExpr parses a text that is one expression, such as a query.
func ParseExpr(src *diag.Source) (Expr, error) {
	p := newParser(src)
	var x Expr
	p.attempt(func() {
		x = p.expr()
		if p.peek().kind != endToken {
			p.expected("an operator or the end")
		}
	})
	if err := p.errs.Err(); err != nil {
		return nil, err
	}
	return x, nil
}

var (
	reservedWords = strings.Fields("if then else and or not true false")
	processWords  = strings.Fields("nil tick read write send recv")
	declWords     = strings.Fields("param const names channel plant process system claim figure import function table")
	itemWords     = strings.Fields("granularity state sensor actuator evolve measure invariant reward")
)

type parser struct {
	src              *diag.Source
	tokens, comments []token
	next             int // index of the current token
	errs             diag.List
	layout           *layout // nil unless the text is to be formatted

	nesting int // open brackets
	depth   int // open recursive rules
	height  int // longest chain of operators within the current operand

	// swallowed is the last word that looked like the start of a declaration or item, but stood
	// where a name had to. If a fault follows at once, the name was missing.
	swallowed struct {
		index  int
		wanted string
	}
}

func newParser(src *diag.Source) *parser {
	p := &parser{src: src}
	p.tokens, p.comments = scan(src.Text)
	return p
}

// abandon is the panic that unwinds the parser after a fault.
type abandon struct{}

// attempt runs parse and reports whether it found no fault.
func (p *parser) attempt(parse func()) (ok bool) {
	defer func() {
		if r := recover(); r != nil && r != (abandon{}) {
			panic(r)
		}
	}()
	p.nesting, p.depth, p.height = 0, 0, 0
	parse()
	return true
}

func (p *parser) failAt(index int, format string, args ...any) {
	p.errs.Addf(p.place(index).Pos, format, args...)
	panic(abandon{})
}

// expected fails at the current token, which is not what the grammar wants.
func (p *parser) expected(what string) { p.expectedWith(what, "") }

func (p *parser) expectedWith(what, advice string) {
	p.explain()
	p.failAt(p.next, "expected %s, found %s%s", what, p.peek().describe(), advice)
}

func (t token) is(text string) bool {
	return t.text == text && (t.kind == symbolToken || t.kind == wordToken)
}

func (t token) among(words []string) bool { return slices.ContainsFunc(words, t.is) }

func (t token) isName() bool { return t.kind == wordToken && !t.among(reservedWords) }

// token gives the end token for any index out of range.
func (p *parser) token(index int) token {
	if index < 0 || index >= len(p.tokens) {
		index = len(p.tokens) - 1
	}
	return p.tokens[index]
}

func (p *parser) peek() token { return p.token(p.next) }

func (p *parser) place(index int) At {
	t := p.token(index)
	return At{diag.Pos{Source: p.src, Line: int(t.line), Col: int(t.col)}}
}

func (p *parser) here() At { return p.place(p.next) }

func (p *parser) take() token {
	p.next++
	return p.token(p.next - 1)
}

func (p *parser) accept(text string) bool {
	if !p.peek().is(text) {
		return false
	}
	p.next++
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected(`"` + text + `"`)
	}
}

// name reads a NAME; what says which kind, for the message.
func (p *parser) name(what string) *Ident {
	t := p.peek()
	if t.among(reservedWords) {
		p.expectedWith(what, ", which is a reserved word")
	}
	if t.kind != wordToken {
		p.expected(what)
	}
	if t.first && p.next > 0 && (t.among(declWords) || t.among(itemWords)) {
		p.swallowed.index, p.swallowed.wanted = p.next, what
	}
	name := &Ident{At: p.here(), Name: t.text}
	if p.next++; p.peek().is("(") {
		p.tighten()
	}
	return name
}

// reference = NAME {"[" index "]"}
func (p *parser) reference(what string) Expr {
	var x Expr = p.name(what)
	for p.peek().is("[") {
		x = p.index(x)
	}
	if p.peek().is("(") {
		p.tighten()
	}
	return x
}

// references = reference {"," reference}
func (p *parser) references(what string) (list []Expr) {
	p.list(func() { list = append(list, p.reference(what)) })
	return list
}

// names = NAME {"," NAME}
func (p *parser) names(what string) []*Ident {
	var names []*Ident
	p.list(func() { names = append(names, p.name(what)) })
	return names
}

// list = element {"," element}
func (p *parser) list(element func()) {
	for element(); p.accept(","); {
		p.mayBreak(afterComma)
		element()
	}
}

// within = opener inside closer
func (p *parser) within(opener, closer string, inside func()) {
	p.bracketed(bracketSpan, opener, closer, inside)
}

// block = "{" inside "}"
func (p *parser) block(inside func()) { p.bracketed(blockSpan, "{", "}", inside) }

func (p *parser) bracketed(kind spanKind, opener, closer string, inside func()) {
	defer p.endSpan(p.beginSpan(kind))
	start := p.peek()
	p.expect(opener)
	if p.nesting++; p.nesting > MaxNesting {
		p.failAt(p.next-1, "brackets nest deeper than the limit of %d", MaxNesting)
	}
	inside()
	if !p.accept(closer) {
		p.unclosed(start, closer)
	}
	p.nesting--
}

func (p *parser) unclosed(opener token, closer string) {
	p.explain()
	advice := ""
	if t := p.peek(); opener.is("[") && t.is(":") {
		advice = "; a range is written from..to"
	} else if opener.is("[") && t.kind == numberToken {
		advice = "; put a comma between elements"
	}
	p.failAt(p.next, `expected "%s" to close the "%s" at %d:%d, found %s%s`,
		closer, opener.text, opener.line, opener.col, p.peek().describe(), advice)
}

// descend counts one level of recursion; the caller defers ascend.
func (p *parser) descend() {
	p.depth++
	p.limitChain(p.depth)
}

func (p *parser) ascend() { p.depth-- }

func (p *parser) limitChain(length int) {
	if length > MaxChain {
		p.failAt(p.next, "more than the limit of %d operators or steps follow one another; give a part its own name", MaxChain)
	}
}
