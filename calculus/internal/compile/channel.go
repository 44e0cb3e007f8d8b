package compile

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// maxChannels bounds the channels of a model, since every thread has an entry for each.
const maxChannels = 2000

// declareChannels numbers the channels of a declaration, and fixes what the environment may send on them.
func (env *Env) declareChannels(d *syntax.ChannelDecl) {
	c, m := context{Env: env}, env.model
	inputs := c.inputs(d.Inputs)
	for _, reference := range d.Names {
		name, indices := syntax.Root(reference)
		channels := scalar(nil)
		for _, x := range indices {
			size, known := c.whole(x.Index, "the size of a channel")
			if known && size < 1 {
				env.Errorf(x.Index, "an array of channels needs a size of at least 1, but this is %d", size)
			}
			size = min(max(size, 1), maxChannels/len(channels.elements)+1)
			channels = value{sizes: append(channels.sizes, size), elements: make([]*ir.Expr, len(channels.elements)*size)}
		}
		if len(m.channels)+len(channels.elements) > maxChannels {
			env.Errorf(name, "a model may have at most %d channels", maxChannels)
			return
		}
		first := len(m.channels)
		m.channelOf[name.Name] = channels.each(func(i int, _ *ir.Expr) *ir.Expr {
			m.channels, m.families = append(m.channels, &ir.Channel{Name: name.Name + channels.suffix(i), Inputs: inputs}), append(m.families, first)
			return integer(first + i)
		})
	}
}

func (c context) inputs(list []syntax.Expr) (inputs []exact.Value) {
	seen := map[string]bool{}
	add := func(x syntax.Expr, input exact.Value) {
		if len(inputs) > 0 && !slices.Equal(input.Sizes(), inputs[0].Sizes()) {
			c.Errorf(x, "this input is %s, but the first is %s", shapeText(input.Sizes()), shapeText(inputs[0].Sizes()))
		} else if !seen[input.String()] {
			inputs, seen[input.String()] = append(inputs, input), true
		}
	}
	for _, x := range list {
		if span, ok := x.(*syntax.Range); ok {
			first, count, known := c.span(span)
			if known && count == 0 {
				c.Errorf(x, "this range of inputs is empty")
			}
			for i := 0; known && i < count && !c.exhausted(x); i++ {
				add(x, exact.Int(int64(first+i)))
			}
		} else if input, ok := c.Constant(x, exact.AnyKind|exact.Vector); ok {
			add(x, input)
		}
	}
	return inputs
}

// channels resolves a reference to a channel or an array of them. Each element is the number of one.
func (c context) channels(x syntax.Expr) []alternative {
	name, indices := syntax.Root(x)
	if name == nil {
		c.Errorf(x, "expected the name of a channel")
		return nil
	}
	family, ok := c.model.channelOf[name.Name]
	if !ok {
		c.unknown(name, "channel", keys(c.model.channelOf))
		return nil
	}
	return c.alternatives(family, indices)
}

// channelSet resolves the list of a restriction.
func (c context) channelSet(references []syntax.Expr) (set []int) {
	for _, x := range references {
		for _, a := range c.channels(x) {
			if a.condition.Op != ir.OpConst {
				c.Errorf(x, "which channels are restricted must be known before anything runs")
			}
			for _, channel := range a.part.elements {
				set = append(set, int(channel.Value.Code()))
			}
		}
	}
	return analysis.Union(set)
}

// A message is the shape of what an array of channels carries, and where that was first seen.
type message struct {
	sizes []int
	at    syntax.Node // nil if it is the shape of the declared inputs
}

// carried returns what a channel is known to carry.
func (b *builder) carried(channel int) (m message, known bool) {
	if inputs := b.system.Channels[channel].Inputs; inputs != nil {
		return message{sizes: inputs[0].Sizes()}, true
	}
	m, known = b.messages[b.model.families[channel]]
	return m, known
}

// noteMessage makes sure that a channel carries values of one shape.
func (b *builder) noteMessage(channel int, x syntax.Expr, v value) {
	switch m, known := b.carried(channel); {
	case v.open || b.survey != nil:
	case !known:
		b.messages[b.model.families[channel]], b.learned = message{v.sizes, x}, b.learned || v.sizes != nil
	case !slices.Equal(m.sizes, v.sizes):
		where := "its declared inputs are"
		if m.at != nil {
			where = fmt.Sprintf("what is sent at %s is", m.at.Position())
		}
		b.Errorf(x, "%s is %s, but a channel carries one shape, and %s %s", abridged(x), shapeText(v.sizes), where, shapeText(m.sizes))
	}
}
