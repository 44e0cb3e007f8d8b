package compile

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A part is a node of a system's static structure, with what it takes to compile it.
type part struct {
	shape *ir.Shape
	site  // of a leaf
	x     syntax.Proc
	parts []*part

	plant     *syntax.PlantDecl
	plantArgs []value
}

// A site is where in a system's structure a piece of syntax stands.
type site struct {
	context
	labels string
	owner  string
	entry  syntax.Node // the operand of the nearest ||, which is to blame for a clash of plants
	leaves *int
}

// unfold replaces calls of systems by their bodies, down to plants and processes.
func (at site) unfold(x syntax.Proc) *part {
	if at.exhausted(x) || *at.leaves > rules.MaxThreads {
		return at.leaf(&syntax.Nil{At: syntax.At{Pos: x.Position()}})
	}
	switch x := x.(type) {
	case *syntax.Par:
		return at.parallel(x)
	case *syntax.For:
		return at.replicate(x)
	case *syntax.Group:
		return at.group(x)
	case *syntax.Label:
		label, known := at.path(x.Name)
		if !known {
			return at.leaf(&syntax.Nil{At: x.At})
		}
		at.labels += label + "."
		return at.unfold(x.Body)
	case *syntax.IfProc:
		return at.conditional(x)
	case *syntax.With:
		return at.with(x)
	case *syntax.Invoke:
		if decl := at.definition(x.Name, len(x.Args)); decl != nil && decl.System {
			return at.system(decl, at.values(x.Args))
		}
	}
	return at.leaf(x)
}

func (at site) system(decl *syntax.ProcDecl, args []value) *part {
	at.scope, at.owner = at.parameters(decl.Params, args), decl.Name.Name
	p := at.unfold(decl.Body)
	p.shape.Text = callText(decl.Name.Name, args)
	return p
}

func callText(name string, args []value) string {
	if len(args) == 0 {
		return name
	}
	texts := make([]string, len(args))
	for i, arg := range args {
		whole, _ := arg.constant()
		texts[i] = whole.String()
	}
	return name + "(" + strings.Join(texts, ", ") + ")"
}

func (at site) newPart(x syntax.Proc, shape *ir.Shape, parts ...*part) *part {
	p := &part{shape: shape, site: at, x: x, parts: parts}
	for _, sub := range parts {
		shape.Parts = append(shape.Parts, sub.shape)
	}
	model, finer := at.model, at.finer
	shape.Build = func(granularity int) (*ir.System, error) {
		env := model.NewEnv()
		env.finer = finer
		sys := env.build(p, granularity)
		return sys, env.Err()
	}
	return p
}

func (at site) parallel(x *syntax.Par) *part {
	var parts []*part
	for _, operand := range x.Parts {
		at.entry = operand
		parts = append(parts, at.unfold(operand))
	}
	return at.compose(x, parts)
}

func (at site) replicate(x *syntax.For) *part {
	var parts []*part
	copied := at
	for inner, known := range at.iterations(x.Loop) {
		if copied.context, copied.entry = inner, x; !known || *at.leaves > rules.MaxThreads {
			at.guessed = at.guessed || !known
			break
		}
		parts = append(parts, copied.unfold(x.Body))
	}
	if parts == nil {
		return at.leaf(&syntax.Nil{At: x.At})
	}
	return at.compose(x, parts)
}

func (at site) compose(x syntax.Proc, parts []*part) *part {
	var texts, keys []string
	for _, p := range parts {
		texts, keys = append(texts, p.shape.Text), append(keys, p.shape.Key)
	}
	return at.newPart(x, &ir.Shape{Kind: ir.Parallel, Text: strings.Join(texts, " || "), Key: digest(keys...)}, parts...)
}

func (at site) group(x *syntax.Group) *part {
	inner := at.unfold(x.Body)
	if x.Hidden == nil {
		return inner
	}
	hidden := at.channelSet(x.Hidden)
	names := make([]string, len(hidden))
	for i, channel := range hidden {
		names[i] = at.model.channels[channel].Name
	}
	suffix := ` \ {` + strings.Join(names, ", ") + "}"
	shape := &ir.Shape{Kind: ir.Restricted, Hidden: hidden, Text: "(" + inner.shape.Text + ")" + suffix, Key: digest(inner.shape.Key, suffix)}
	return at.newPart(x, shape, inner)
}

func (at site) conditional(x *syntax.IfProc) *part {
	condition := at.typedScalar(x.Cond, exact.Boolean, "if")
	switch {
	case condition.Op != ir.OpConst: // only in a check without arguments; a query's arguments will pick the branch
		return at.leaf(&syntax.Nil{At: x.At})
	case condition.Value.True():
		return at.unfold(x.Then)
	}
	return at.unfold(x.Else)
}

func (at site) with(x *syntax.With) *part {
	decl, args := at.plantCall(x)
	if decl == nil {
		return at.leaf(&syntax.Nil{At: x.At})
	}
	p := at.leaf(x.Body)
	p.plant, p.plantArgs = decl, args
	p.shape.Text = callText(decl.Name.Name, args) + " with " + p.shape.Text
	p.shape.Key = digest(p.shape.Key, decl.Name.Name, valuesKey(args...))
	return p
}

func (c context) plantCall(x *syntax.With) (*syntax.PlantDecl, []value) {
	decl, args := c.model.plants[x.Plant.Name], c.values(x.Args)
	if decl == nil {
		c.unknown(x.Plant, "plant", keys(c.model.plants))
	} else if c.arity(x.Plant, len(decl.Params), len(args)) {
		return decl, args
	}
	return nil, nil
}

func (at site) leaf(x syntax.Proc) *part {
	if *at.leaves++; *at.leaves == rules.MaxThreads+1 {
		at.Errorf(x, "this system has more than %d parts", rules.MaxThreads)
	}
	shape := &ir.Shape{Kind: ir.Leaf}
	if call, ok := x.(*syntax.Invoke); ok {
		at.clock = func() *ir.Expr { return integer(0) }
		args := at.values(call.Args)
		shape.Text, shape.Key = callText(call.Name.Name, args), digest(call.Name.Name, valuesKey(args...))
		return at.newPart(x, shape)
	}
	shape.Text = syntax.ProcString(x)
	at.charge(len(shape.Text))
	key := []string{shape.Text}
	var values []string
	for _, name := range at.parametersIn(shape.Text) {
		v, _ := at.scope.lookup(name)
		whole, _ := v.constant()
		key, values = append(key, name, valuesKey(v)), append(values, fmt.Sprintf("%s = %s", name, whole))
	}
	if shape.Key = digest(key...); values != nil {
		shape.Text += " (for " + strings.Join(values, ", ") + ")"
	}
	return at.newPart(x, shape)
}

// parametersIn lists the system's parameters that occur as words in text: all that text can depend on.
func (at site) parametersIn(text string) []string {
	found := map[string]bool{}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < unicode.MaxASCII && !isWordByte(r) }) {
		if _, ok := at.scope.lookup(word); ok {
			found[word] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

func isWordByte(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func valuesKey(args ...value) string {
	var key []byte
	for _, arg := range args {
		whole, _ := arg.constant()
		key = exact.Append(key, whole)
	}
	return string(key)
}

// digest keeps a key short however large the shape is.
func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", parts)))
}
