package syntax

import "github.com/pccps/pccps/calculus/internal/diag"

// proc = seq {"||" seq}
func (p *parser) proc() Proc {
	defer p.endSpan(p.beginSpan(flatSpan))
	first := p.seq()
	if !p.peek().is("||") {
		return first
	}
	par := &Par{At: p.here(), Parts: []Proc{first}}
	for p.peek().is("||") {
		p.mayBreak(beforePart)
		p.next++
		par.Parts = append(par.Parts, p.seq())
	}
	return par
}

// seq = "nil" | tick | read | write | comm | timeout | ifProc | group | loop ":" seq | named
func (p *parser) seq() Proc {
	p.descend()
	defer p.ascend()
	at := p.here()
	switch t := p.peek(); {
	case p.accept("nil"):
		return &Nil{at}
	case p.accept("tick"):
		return p.tick(at)
	case p.accept("read"):
		return p.read(at)
	case p.accept("write"):
		return p.write(at)
	case t.is("send"), t.is("recv"):
		return p.comm()
	case t.is("["):
		return p.timeout()
	case t.is("if"):
		return p.ifProc(at)
	case t.is("("):
		return p.group()
	case t.is("for") && p.token(p.next+1).isName() && p.token(p.next+2).is("in"):
		replicated := &For{At: at, Loop: p.loop()}
		p.expect(":")
		p.mayBreak(beforeBranch)
		replicated.Body = p.seq()
		return replicated
	case t.is("{"):
		p.failAt(p.next, "a probabilistic choice must follow a prefix, as in tick. {p: P, 1 - p: Q}")
	case !t.isName():
		p.expected("a process")
	}
	return p.named()
}

// tick = "tick" ["^" (NUMBER | NAME | "(" expr ")")] then
func (p *parser) tick(at At) Proc {
	tick := &Tick{At: at}
	if p.accept("^") {
		switch t := p.peek(); {
		case t.kind == numberToken:
			tick.Count = p.number()
		case t.is("("):
			tick.Count = p.paren()
		default:
			tick.Count = p.name("a number, a name or an expression in parentheses")
		}
	}
	tick.Next = p.then()
	return tick
}

// read = "read" SENSOR "(" NAME ")" then
func (p *parser) read(at At) Proc {
	read := &Read{At: at, Sensor: p.reference("the name of a sensor")}
	p.within("(", ")", func() { read.Bind = p.name("a name for the reading") })
	read.Next = p.then()
	return read
}

// write = "write" ACTUATOR "(" expr ")" then
func (p *parser) write(at At) Proc {
	write := &Write{At: at, Actuator: p.reference("the name of an actuator")}
	p.within("(", ")", func() { write.Value = p.expr() })
	write.Next = p.then()
	return write
}

// comm = ("send" CHANNEL ["(" expr ")"] | "recv" CHANNEL ["(" NAME ")"]) then
func (p *parser) comm() *Comm {
	c := &Comm{At: p.here()}
	c.Send = p.take().is("send")
	c.Channel = p.reference("the name of a channel")
	if p.peek().is("(") {
		p.within("(", ")", func() {
			if c.Send {
				c.Value = p.expr()
			} else {
				c.Bind = p.name("a name for the value received")
			}
		})
	}
	c.Next = p.then()
	return c
}

// timeout = "[" comm "]" "timeout" cont
func (p *parser) timeout() Proc {
	var c *Comm
	p.within("[", "]", func() {
		if !p.peek().is("send") && !p.peek().is("recv") {
			p.expectedWith("send or recv", "; only a communication can time out")
		}
		c = p.comm()
	})
	p.mayBreak(beforeTimeout)
	p.expect("timeout")
	c.Timeout = p.cont()
	return c
}

// then = "." cont
func (p *parser) then() Proc {
	if !p.accept(".") {
		p.expectedWith(`"." and what the process does next`, "; a process ends with nil or a name")
	}
	if !p.peek().is("{") {
		p.mayBreak(afterPrefix)
	}
	return p.cont()
}

// cont = seq | "{" expr ":" proc {"," expr ":" proc} "}"
func (p *parser) cont() Proc {
	if !p.peek().is("{") {
		return p.seq()
	}
	choice := &ProcChoice{At: p.here()}
	choice.Weights = p.weighted(func() { choice.Branches = append(choice.Branches, p.proc()) })
	return choice
}

// ifProc = "if" expr "then" seq "else" seq
func (p *parser) ifProc(at At) Proc {
	branch := &IfProc{At: at}
	branch.Cond = p.conditional(func() { branch.Then = p.seq() }, func() { branch.Else = p.seq() })
	return branch
}

// group = "(" proc ")" ["\" "{" names "}"]
func (p *parser) group() Proc {
	g := &Group{At: p.here()}
	p.within("(", ")", func() { g.Body = p.proc() })
	if p.accept(`\`) {
		p.within("{", "}", func() { g.Hidden = p.references("the name of a channel") })
	}
	return g
}

// named = NAME [args] | PLANT [args] "with" seq | reference ":" seq
func (p *parser) named() Proc {
	p.refuseMisspeltPrefix()
	reference := p.reference("a process")
	name, indices := Root(reference)
	if len(indices) > 0 || p.peek().is(":") {
		p.expect(":")
		return &Label{At: name.At, Name: reference, Body: p.seq()}
	}
	var args []Expr
	if p.peek().is("(") {
		p.within("(", ")", func() {
			if !p.peek().is(")") {
				args = p.exprs()
			}
		})
		name.Slip = commaSlip(args)
	}
	if p.peek().is(`\`) {
		p.failAt(p.next, `a restriction needs parentheses around its process: (%s) \ {…}`, name.Name)
	}
	if p.accept("with") {
		return &With{At: name.At, Plant: name, Args: args, Body: p.seq()}
	}
	return &Invoke{At: name.At, Name: name, Args: args}
}

// refuseMisspeltPrefix catches "tik. P" and "sned c. P", which would else read as a call followed by rubbish.
func (p *parser) refuseMisspeltPrefix() {
	word, second, third := p.peek(), p.token(p.next+1), p.token(p.next+2)
	takesName := second.isName() && !second.is("with") && (third.is(".") || third.is("("))
	if second.is(".") || second.is("^") || takesName {
		if near := diag.Suggest(word.text, processWords); near != "" && !word.among(declWords) {
			p.failAt(p.next, "%s is not a step of a process%s", word.text, near)
		}
	}
}
