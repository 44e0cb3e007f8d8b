package partial

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/reference"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// deepest bounds the generations of threads that are forked after the start.
const deepest = 4

// A birth is a way in which a thread forks another.
type birth struct {
	at      *ir.Proc // of the child
	sibling int
}

type offspring struct {
	token
	birth
	repeats bool // the parent may fork so again
}

// fork returns which of the threads that a step has left goes on in the parent's cells, and adds the others to m.
// That is the one with the longest future, so that a recursion which forks needs no more cells as it goes on.
func (c *compiler) fork(from token, left []token, m *move) (heir int) {
	if len(left) == 1 {
		return 0
	}
	if steps, known := c.Constant(c.Whole(from.steps)); (!known || steps > 0) && !c.forking[from.at] {
		c.forking[from.at], c.changed = true, true // its time must be known, so it stops being invisible
	}
	var future []*ir.Proc
	for n, k := range left {
		if own := reference.Reachable(k.at, true); len(own) > len(future) {
			heir, future = n, own
		}
	}
	for n, k := range left {
		if n != heir {
			m.forked = append(m.forked, offspring{k, birth{k.at, n}, slices.Contains(future, from.at)})
		}
	}
	return heir
}

// spawn puts a child in the first of its cells that are free.
func (c *compiler) spawn(parent *thread, child offspring) {
	wanted := 1
	if parent.depth == deepest {
		wanted = 0
	} else if child.repeats || parent.parent != nil {
		wanted = c.instances()
	}
	for len(parent.children[child.birth]) < wanted {
		parent.children[child.birth] = append(parent.children[child.birth], c.newThread(parent))
	}
	waiting := child.mask
	for _, t := range parent.children[child.birth] {
		child.mask = c.AndNot(waiting, c.occupied(t, anywhere))
		c.stop(t, []token{child.token}, false)
		if waiting = c.AndNot(waiting, child.mask); c.interacting {
			c.moved(t, child.mask, c.Whole(child.steps))
		} else {
			c.StoreIf(child.mask, t.busy, ssa.False)
		}
	}
	c.Obstruct(c.And(c.active, waiting), fmt.Sprintf("%s: too many threads are forked there", child.token.at.Pos))
}

// A copyOrigin is where a restriction makes a private copy of a channel.
type copyOrigin struct {
	thread *thread
	from   *ir.Proc
	order  int
}

// nameCopies names the copies of channels that a step has made by their origin. The
// lanes in which an earlier copy of that name is still in use escape.
func (c *compiler) nameCopies(t *thread, from token, left []token) {
	const reason = "a recursion restricts a channel anew while its last copy is in use"
	newest, fresh := slices.Max(append(from.scopes, 0)), map[int]bool{}
	var kept []int
	for _, k := range left {
		for channel, scope := range k.scopes {
			if scope <= newest {
				kept = append(kept, scope)
				continue
			}
			origin := copyOrigin{t, from.at, scope - newest}
			if t == nil {
				origin.from = nil
			}
			if c.copies[origin] == 0 {
				c.copies[origin] = len(c.copies) + 1
			}
			k.scopes[channel], fresh[c.copies[origin]] = c.copies[origin], true
		}
	}
	if t == nil || len(fresh) == 0 {
		return
	}
	isFresh := func(scope int) bool { return fresh[scope] }
	if slices.ContainsFunc(kept, isFresh) {
		lower.GiveUp(reason)
	}
	for _, other := range c.threads {
		if other != t {
			holding := c.occupied(other, func(l *location) bool { return slices.ContainsFunc(l.scopes, isFresh) })
			c.Obstruct(c.And(c.And(c.active, left[0].mask), holding), reason)
		}
	}
}

// turns reports whether a thread could come back to a prefix within a slot, which takes a tick^0. It must stop there.
func (c *compiler) turns(at *ir.Proc) bool {
	if len(c.turning) == 0 {
		return false
	}
	return slices.ContainsFunc(reference.Reachable(at, false), func(p *ir.Proc) bool { return c.turning[p] })
}
