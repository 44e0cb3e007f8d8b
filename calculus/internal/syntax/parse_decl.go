package syntax

import (
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// file = {decl}
func (p *parser) file() (*File, error) {
	f := &File{Source: p.src}
	for p.peek().kind != endToken && !p.errs.Full() {
		start := p.next
		if !p.attempt(func() { f.Decls = append(f.Decls, p.decl()) }) {
			p.next = max(p.next, start+1)
			for p.peek().kind != endToken && !p.startsLine(declWords) {
				p.next++
			}
		}
	}
	if err := p.errs.Err(); err != nil {
		return nil, err
	}
	return f, nil
}

// startsLine reports whether the current token is one of the words, leads its line and is not used as a name.
func (p *parser) startsLine(words []string) bool {
	t, after := p.peek(), p.token(p.next+1)
	return t.first && t.among(words) && after.kind != symbolToken && after.level() == 0
}

// decl = constDecl | "names" names | channelDecl | plantDecl | procDecl | claimDecl | figureDecl | "import" STRING
// | "function" NAME params "=" expr | "table" NAME "=" STRING
func (p *parser) decl() Decl {
	if !p.peek().among(declWords) {
		p.notDecl()
	}
	defer p.endSpan(p.beginSpan(entrySpan))
	at := p.here()
	switch word := p.take().text; word {
	case "param", "const":
		name, value := p.binding()
		return &ConstDecl{At: at, Param: word == "param", Name: name, Value: value}
	case "names":
		return &NamesDecl{At: at, Names: p.names("a name")}
	case "channel":
		return p.channelDecl(at)
	case "plant":
		return p.plantDecl(at)
	case "process", "system":
		d := &ProcDecl{At: at, System: word == "system", Name: p.definedName(word), Params: p.params()}
		p.expect("=")
		p.mayBreak(beforeBody)
		d.Body = p.proc()
		return d
	case "function":
		d := &FunctionDecl{At: at, Name: p.name("the name of the function"), Params: p.params()}
		p.expect("=")
		p.mayBreak(beforeBody)
		d.Body = p.expr()
		return d
	case "table":
		d := &TableDecl{At: at, Name: p.name("the name of the table")}
		p.expect("=")
		d.Path = p.text("the path of a CSV file")
		return d
	case "claim":
		text, with, body := p.titled(word)
		return &ClaimDecl{At: at, Text: text, With: with, Body: body}
	case "figure":
		title, with, body := p.titled(word)
		return &FigureDecl{At: at, Title: title, With: with, Body: body}
	default:
		return &ImportDecl{At: at, Path: p.text("the path of a file")}
	}
}

func (p *parser) notDecl() {
	t, advice := p.peek(), ""
	switch {
	case t.among(itemWords):
		advice = ", which belongs inside a plant"
	case t.is("+"):
		advice = "; a choice between processes is written {p: P, 1 - p: Q} after a prefix"
	case t.is(".") && p.token(p.next-1).kind != numberToken:
		advice = "; only tick, read, write, send and recv can be followed by more steps"
	case t.kind == wordToken:
		advice = diag.Suggest(t.text, declWords)
	}
	if advice == "" && (t.first || p.next == 0) {
		advice = "; one starts with " + alternatives(declWords)
	}
	p.expectedWith("a declaration", advice)
}

func alternatives(words []string) string {
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

// binding = NAME "=" expr
func (p *parser) binding() (*Ident, Expr) {
	name := p.name("a name")
	p.expect("=")
	return name, p.expr()
}

// definedName reads the name of a plant, process or system, which must be able to start a seq.
func (p *parser) definedName(kind string) *Ident {
	if p.peek().among(processWords) {
		p.failAt(p.next, "%s is a keyword of processes, so it cannot name a %s", p.peek().text, kind)
	}
	return p.name("the name of the " + kind)
}

// params = ["(" [names] ")"]
func (p *parser) params() (names []*Ident) {
	if p.peek().is("(") {
		p.within("(", ")", func() {
			if !p.peek().is(")") {
				names = p.names("the name of a parameter")
			}
		})
	}
	return names
}

func (p *parser) text(what string) string {
	if p.peek().kind != stringToken {
		p.expected(what + " in double quotes")
	}
	return p.take().text
}

// channelDecl = "channel" references ["in" "{" index {"," index} "}"]
func (p *parser) channelDecl(at At) Decl {
	d := &ChannelDecl{At: at, Names: p.references("the name of a channel")}
	if p.accept("in") {
		p.within("{", "}", func() {
			p.list(func() { d.Inputs = append(d.Inputs, p.exprOrRange()) })
		})
	}
	return d
}

// titled = STRING ["with" binding {"," binding}] ":" expr
func (p *parser) titled(kind string) (title string, with []*Arg, body Expr) {
	title = p.text("the text of the " + kind)
	if p.accept("with") {
		p.list(func() {
			name, value := p.binding()
			with = append(with, &Arg{Name: name, Value: value})
		})
	}
	p.expect(":")
	p.mayBreak(beforeBody)
	return title, with, p.expr()
}

// plantDecl = "plant" NAME params "{" {item} "}"
func (p *parser) plantDecl(at At) Decl {
	d := &PlantDecl{At: at, Name: p.definedName("plant"), Params: p.params()}
	p.block(func() {
		for !p.blockEnds() {
			d.Items = append(d.Items, p.item())
		}
	})
	return d
}

// blockEnds reports whether the closing brace is here, or should have been.
func (p *parser) blockEnds() bool {
	return p.peek().is("}") || p.peek().kind == endToken || p.startsLine(declWords)
}

// item = "granularity" expr | ("state" | "sensor" | "actuator" | "reward") binding | "invariant" expr
// | ("evolve" | "measure") "{" {assign} "}"
func (p *parser) item() *Item {
	if t := p.peek(); !t.among(itemWords) {
		advice := "; a plant holds " + alternatives(itemWords)
		if near := diag.Suggest(t.text, itemWords); near != "" && t.kind == wordToken {
			advice = near
		}
		p.expectedWith(`an item of the plant or "}"`, advice)
	}
	defer p.endSpan(p.beginSpan(entrySpan))
	item := &Item{At: p.here()}
	switch item.Kind = ItemKind(p.take().text); item.Kind {
	case Granularity, Invariant:
		if p.peek().is("=") {
			p.failAt(p.next, `%s takes no "="`, item.Kind)
		}
		item.Value = p.expr()
	case Evolve, Measure:
		p.block(func() {
			for !p.blockEnds() && !p.startsLine(itemWords) {
				item.Block = append(item.Block, p.assign())
			}
		})
	case State, Sensor, Actuator, Reward:
		item.Name, item.Value = p.binding()
	}
	return item
}

// assign = "let" binding | reference "'" "=" expr
func (p *parser) assign() *Assign {
	defer p.endSpan(p.beginSpan(entrySpan))
	a := &Assign{At: p.here()}
	if after := p.token(p.next + 1); !after.is("'") && !after.is("[") && p.accept("let") {
		a.Let = true
		a.Target, a.Value = p.binding()
		return a
	}
	a.Target = p.reference(`an assignment or "}"`)
	if !p.accept("'") {
		target := shorten(ExprString(a.Target))
		p.expectedWith(`"'"`, "; write "+target+"' = … for the next value, or let "+target+" = … for a local one")
	}
	p.expect("=")
	a.Value = p.expr()
	return a
}
