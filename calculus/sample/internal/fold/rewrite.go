package fold

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/races"
)

// A rewriter puts threads in normal forms, so that fewer locations are needed. A rewritten thread
// is the same process, and the rules can run it. Rewriting takes no draw.
type rewriter struct {
	written  int        // how many nodes the system has; those made here come after them
	family   []int      // by ID: which parallel part of the whole system first reaches the node
	straight []bool     // by ID: only conditionals, calls and lets lie between here and a prefix
	parked   []*ir.Proc // by the ID of a prefix Q: "tick. Q"
	delayed  map[*ir.Proc]*ir.Proc
}

func newRewriter(sys *ir.System) *rewriter {
	n := len(sys.Procs)
	r := &rewriter{written: n, family: make([]int, n), straight: make([]bool, n), parked: make([]*ir.Proc, n), delayed: map[*ir.Proc]*ir.Proc{}}
	r.findFamilies(sys.Root)
	visited := make([]bool, n)
	var visit func(q *ir.Proc) bool
	visit = func(q *ir.Proc) bool {
		if visited[q.ID] {
			return r.straight[q.ID]
		}
		visited[q.ID] = true
		switch {
		case q.Kind <= ir.Recv:
			r.straight[q.ID], r.parked[q.ID] = true, r.prefix(ir.Tick, q)
			r.parked[q.ID].Timeout = q
		case q.Kind == ir.Let || q.Kind == ir.Call:
			r.straight[q.ID] = visit(q.Next)
		case q.Kind == ir.If:
			r.straight[q.ID] = visit(q.Next) && visit(q.Else)
		}
		return r.straight[q.ID]
	}
	for _, q := range sys.Procs {
		visit(q)
	}
	return r
}

func (r *rewriter) findFamilies(root *ir.Proc) {
	type visit struct {
		at     *ir.Proc
		family int // 0 while still in the structure of the system
	}
	seen, families := make([]bool, r.written), 0
	for stack := []visit{{root, 0}}; len(stack) > 0; {
		v := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; seen[v.at.ID] {
			continue
		}
		if v.family == 0 && !slices.Contains([]ir.ProcKind{ir.Par, ir.Hide, ir.Call, ir.Let}, v.at.Kind) {
			families++
			v.family = families
		}
		seen[v.at.ID], r.family[v.at.ID] = true, v.family
		for _, next := range slices.Backward(v.at.Successors()) {
			stack = append(stack, visit{next, v.family})
		}
	}
}

// prefix makes a node that stands before q. The caller links it.
func (r *rewriter) prefix(kind ir.ProcKind, q *ir.Proc) *ir.Proc {
	r.family = append(r.family, r.family[q.ID])
	return &ir.Proc{Kind: kind, ID: len(r.family) - 1, Pos: q.Pos, Owner: q.Owner, Slot: ir.NoSlot, Live: q.Live, Sends: q.Sends, Recvs: q.Recvs}
}

// sortThreads undoes the shuffling that forks cause, and keeps the parts of the system in their order.
func sortThreads[V any](r *rewriter, s *rules.State[V]) {
	slices.SortStableFunc(s.Threads, func(a, b rules.Thread[V]) int {
		return cmp.Or(r.family[a.At.ID]-r.family[b.At.ID], a.At.ID-b.At.ID)
	})
}

func (r *rewriter) canPark(at *ir.Proc) bool {
	return at.Kind == ir.Tick && at.ID < r.written && r.straight[at.Timeout.ID]
}

func (r *rewriter) isParked(at *ir.Proc) bool {
	return at.Kind == ir.Tick && at.Timeout != nil && at.Timeout.ID < r.written && r.parked[at.Timeout.ID] == at
}

// park rewrites "tick. P" as "tick. Q", where Q is the prefix that P comes to. The ways in which a
// controller ends a slot often lead to one prefix.
func park[V any](r *rewriter, m *rules.Machine[V], t *rules.Thread[V], spare *rules.State[V]) {
	spare.Threads = append(spare.Threads[:0], *t) // shares the locals
	m.Elapse(spare)
	t.At = r.parked[spare.Threads[0].At.ID]
}

// canPeek reports whether a thread of the state may take its step at a prefix early.
func (c *compiler) canPeek(thread int, at *ir.Proc) bool {
	return at.ID < c.rewriter.written &&
		(at.Kind == ir.Read || at.Kind == ir.Write && races.Private(c.races, &c.state, thread, at.Index)) &&
		c.rewriter.straight[at.Next.ID]
}

// peek takes a thread's reads and private writes early, which shows which way it will go. In place
// of each it leaves a read that binds nothing, so that the thread keeps its pace in any race.
func (c *compiler) peek(thread int) {
	r, t, steps := c.rewriter, &c.state.Threads[thread], 0
	c.spare.Vars, c.spare.Threads = c.state.Vars, append(c.spare.Threads[:0], *t)
	for ; c.canPeek(thread, c.spare.Threads[0].At); steps++ {
		step := rules.Action{Rule: rules.SensRead}
		if c.spare.Threads[0].At.Kind == ir.Write {
			step.Rule = rules.ActWrite
		}
		c.machine.Do(&c.spare, step)
	}
	for t.At = c.spare.Threads[0].At; steps > 0; steps-- {
		if r.delayed[t.At] == nil {
			read := r.prefix(ir.Read, t.At)
			read.Next, read.Reads, r.delayed[t.At] = t.At, t.At.Reads, read
		}
		t.At = r.delayed[t.At]
	}
}
