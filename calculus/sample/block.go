package sample

import (
	"context"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reference"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A block is lanes that go through the time slots together, each with a run.
type block struct {
	*machine.Machine
	*Batch
	code     *partial.Code
	question *partial.Question
	follower *reference.Follower // unless nil, it takes the slots of the one lane
	capacity int

	slot     Slot
	used     int      // the lanes from here on are idle
	held     []uint64 // a bit for each lane that has a run
	dropped  []uint64 // and for each that the host has made escape
	inOrder  bool     // the lanes have consecutive runs
	horizon  int      // the next to come
	host     lower.Lane
	lane     int // that the host is called for
	to, from []int32
}

func newBlock(b *Batch, t *tier, byRules bool) *block {
	k := &block{Batch: b, code: t.Code, question: &b.program.question}
	k.Machine = t.translated.New(k.serve)
	k.held, k.dropped = make([]uint64, (k.Lanes+63)/64), make([]uint64, (k.Lanes+63)/64)
	k.capacity, k.slot = k.Lanes, Slot{block: k, Runs: make([]int32, k.Lanes)}
	for lane := range k.Lanes { // with a key of 0 every draw is in doubt, and an idle lane would keep calling the host
		k.Words(partial.Key[0])[lane], k.Words(partial.Key[1])[lane] = random.Threefry(random.Key{}, 0, 0)
	}
	for i := range k.question.Inputs {
		k.slot.Inputs = append(k.slot.Inputs, k.Numbers(k.question.Input(i)))
	}
	for i := range k.question.Probes {
		k.slot.Probes = append(k.slot.Probes, k.Numbers(k.question.Probe(i)))
	}
	if k.question.Rows || k.question.When != nil {
		k.slot.reports = make([]report, k.Lanes)
	}
	k.host.Report = func(source *ir.Proc, values []exact.Value) { k.slot.note(k.lane, source, values) }
	if byRules {
		k.capacity, k.follower = 1, k.newFollower()
	}
	return k
}

func (k *block) key(lane int) random.Key {
	return random.Key{k.Words(partial.Key[0])[lane], k.Words(partial.Key[1])[lane]}
}

func (k *block) serve(function, lane int, args []float64) float64 {
	k.lane, k.host.Key, k.host.Escaped = lane, k.key(lane), false
	result := k.host.Call(&k.code.Functions[function], args)
	k.evaluations, k.host.Evaluations = k.evaluations+k.host.Evaluations, 0
	if k.host.Escaped {
		k.dropped[lane/64] |= 1 << (lane % 64)
	}
	return result
}

func (k *block) run(kernel int) { k.Machine.Run(kernel, k.used) }

// load gives the first lanes the runs of the batch that are listed.
func (k *block) load(runs []int32) {
	first, second := k.Words(partial.Key[0])[:len(runs)], k.Words(partial.Key[1])[:len(runs)]
	for lane, run := range runs {
		first[lane], second[lane] = k.words[2*run], k.words[2*run+1]
	}
	k.slot.Runs, k.slot.Tick, k.horizon = append(k.slot.Runs[:0], runs...), -1, 0
	k.inOrder = int(runs[len(runs)-1]-runs[0]) == len(runs)-1
	k.use(len(runs))
	k.run(partial.Seed)
}

// use says that the first so many lanes all have runs.
func (k *block) use(lanes int) {
	k.used, k.slot.Runs = lanes, k.slot.Runs[:lanes]
	for chunk := range k.held {
		k.held[chunk], k.dropped[chunk] = 1<<max(lanes-64*chunk, 0)-1, 0
	}
}

// step takes the next slot.
func (k *block) step() error {
	k.slots += int64(k.used)
	if k.slot.Tick++; k.question.Steered {
		if k.run(partial.Inputs); k.runs.Steer != nil {
			if err := k.runs.Steer(&k.slot); err != nil {
				return err
			}
		}
	}
	for lane := range min(len(k.slot.reports), k.used+k.Span) {
		k.slot.reports[lane].clear()
	}
	switch {
	case k.follower != nil:
		return k.follow()
	case k.slot.Tick == 0:
		k.run(partial.Start)
	default:
		if (k.slot.Tick-1)%k.question.Layout.Period == 0 {
			k.run(partial.Refill)
		}
		k.run(partial.Tick)
	}
	k.run(partial.Interact)
	return nil
}

// make takes some runs to their ends, or to where they escape.
func (k *block) make(ctx context.Context, runs []int32) error {
	const longestPause = 64 // slots between two looks at the lanes
	watched := k.runs.Watch != nil || k.runs.Steer != nil || k.follower != nil
	k.load(runs)
	for pause, look := 1, 1; ; {
		if err := k.step(); err != nil {
			return err
		}
		tick := k.slot.Tick
		atHorizon := tick == k.runs.Horizons[k.horizon]
		if tick < look && !atHorizon && !watched {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if k.runs.Watch != nil {
			if k.dropEscaped() > 0 {
				if err := k.runs.Watch(&k.slot); err != nil {
					return err
				}
			}
		}
		alive := k.alive()
		if atHorizon {
			if err := k.reachHorizon(); err != nil || k.horizon == len(k.runs.Horizons) {
				return err
			}
		}
		regroup := k.worthRegrouping(alive)
		if regroup || watched || alive == 0 {
			k.retire()
		}
		switch {
		case alive == 0:
			return nil
		case regroup:
			k.regroup(alive)
			pause = max(pause/2, 1)
		default:
			pause = min(pause+1+pause/4, longestPause)
		}
		look = tick + pause
	}
}

func (k *block) bits(c ssa.Cell, chunk int) uint64 { return k.Bits(c, chunk, k.used) & k.held[chunk] }

func (k *block) chunks() int { return (k.used + 63) / 64 }

// dropEscaped passes the runs that have escaped to the next tier, and returns how many lanes have runs.
func (k *block) dropEscaped() (left int) {
	for chunk := range k.chunks() {
		escaped := k.bits(partial.Escaped, chunk) | k.dropped[chunk]&k.held[chunk]
		for k.held[chunk] &^= escaped; escaped != 0; escaped &= escaped - 1 {
			lane := 64*chunk + bits.TrailingZeros64(escaped)
			k.escaped, k.slot.Runs[lane] = append(k.escaped, k.slot.Runs[lane]), -1
			k.Set(partial.Alive, lane, false)
		}
		left += bits.OnesCount64(k.held[chunk])
	}
	return left
}

func (k *block) alive() (count int) {
	k.dropEscaped()
	for chunk := range k.chunks() {
		count += bits.OnesCount64(k.bits(partial.Alive, chunk))
	}
	return count
}

// worthRegrouping weighs the instructions that idle lanes would waste against those of moving runs into them.
func (k *block) worthRegrouping(alive int) bool {
	const instructionsPerCell = 3
	idle, left := k.used-alive, k.runs.Horizons[len(k.runs.Horizons)-1]-k.slot.Tick
	if k.follower != nil || (alive+k.Span-1)/k.Span == (k.used+k.Span-1)/k.Span || 8*idle < k.used {
		return false
	}
	wasted := k.Lengths[partial.Tick] * min(left, 1<<20)
	if !k.Interpreted {
		wasted /= k.Width
	}
	return wasted > instructionsPerCell*(k.Program.Numbers+k.Program.Masks)
}

// regroup moves the last runs into the idle lanes before them.
func (k *block) regroup(alive int) {
	runs, last := k.slot.Runs, k.used
	k.to, k.from = k.to[:0], k.from[:0]
	for chunk := 0; 64*chunk < alive; chunk++ {
		for idle := ^k.held[chunk] & (1<<(alive-64*chunk) - 1); idle != 0; idle &= idle - 1 {
			k.to = append(k.to, int32(64*chunk+bits.TrailingZeros64(idle)))
		}
	}
	for chunk := alive / 64; 64*chunk < last; chunk++ {
		for busy := k.held[chunk] &^ (1<<max(alive-64*chunk, 0) - 1); busy != 0; busy &= busy - 1 {
			k.from = append(k.from, int32(64*chunk+bits.TrailingZeros64(busy)))
		}
	}
	for i, lane := range k.to {
		runs[lane] = runs[k.from[i]]
	}
	k.Copy(k.to, k.from)
	k.inOrder = false
	k.use(alive)
}

// reachHorizon records all the runs, and retires those that have ended.
func (k *block) reachHorizon() error {
	if k.question.Final != nil {
		if k.follower == nil {
			k.run(partial.Finalize)
		} else if err := k.finalize(); err != nil {
			return err
		}
		k.dropEscaped()
	}
	last := k.horizon == len(k.runs.Horizons)-1
	for chunk := range k.chunks() {
		k.record(chunk, k.held[chunk], last)
	}
	if !last {
		k.retire()
	}
	k.horizon++
	return nil
}

// retire records the runs that have ended, and frees their lanes.
func (k *block) retire() {
	for chunk := range k.chunks() {
		ended := k.held[chunk] &^ k.bits(partial.Alive, chunk)
		if ended != 0 {
			k.record(chunk, ended, true)
		}
		for k.held[chunk] &^= ended; ended != 0; ended &= ended - 1 {
			k.slot.Runs[64*chunk+bits.TrailingZeros64(ended)] = -1
		}
	}
}

// endings returns the lanes of a chunk that have each Ending.
func (k *block) endings(chunk int) (hit, stopped, deadlocked uint64) {
	if k.question.Target != nil {
		hit = k.bits(partial.Hit, chunk)
	}
	if k.question.Stop != nil {
		stopped = k.bits(partial.Halted, chunk)
	}
	if deadlocked = ^(k.bits(partial.Alive, chunk) | hit | stopped); hit|stopped != 0 {
		deadlocked |= k.bits(partial.Broken, chunk)
	}
	return hit, stopped, deadlocked
}

// record gives some lanes of a chunk their values at the next horizon, and if they are final at all later ones.
func (k *block) record(chunk int, lanes uint64, final bool) {
	r, tick := &k.results, k.runs.Horizons[k.horizon]
	r.Choice = r.Choice || k.bits(partial.Choice, chunk)&lanes != 0
	hit, stopped, deadlocked := k.endings(chunk)
	runs, values, ended, ticks := k.slot.Runs[64*chunk:], r.Values[k.horizon], r.Ended, r.Ticks
	rest := lanes
	if first := runs[0]; k.inOrder && lanes == ssa.AllOnes { // as most short runs are
		recordAll((*[64]float64)(values[first:]), (*[64]int)(ticks[first:]), (*[64]Ending)(ended[first:]), tick, hit, stopped, deadlocked)
		rest = 0
	}
	for ; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest) & 63
		run := runs[i]
		values[run], ticks[run] = float64(int64(hit>>i&1)), tick
		ended[run] = Ending(hit>>i&1)*Hit | Ending(stopped>>i&1)*Stopped | Ending(deadlocked>>i&1)*Deadlocked
	}
	if k.question.Reward != nil || k.question.Final != nil {
		total, last := k.Numbers(partial.Total)[64*chunk:], k.Numbers(partial.Final)[64*chunk:]
		for rest := lanes &^ hit; rest != 0; rest &= rest - 1 {
			i := bits.TrailingZeros64(rest) & 63
			if values[runs[i]] = total[i] / k.code.Unit; stopped>>i&1 == 0 {
				values[runs[i]] += last[i]
			}
		}
	}
	for later := k.horizon + 1; final && later < len(r.Values); later++ {
		for rest := lanes; rest != 0; rest &= rest - 1 {
			run := runs[bits.TrailingZeros64(rest)]
			r.Values[later][run] = values[run]
		}
	}
}

// recordAll takes four lanes at a time.
func recordAll(values *[64]float64, ticks *[64]int, ended *[64]Ending, tick int, hit, stopped, deadlocked uint64) {
	spread := func(set uint64) uint32 { return uint32(set&15) * 0x204081 & 0x01010101 } // each bit to a byte
	for i := 0; i < 64; i, hit, stopped, deadlocked = i+4, hit>>4, stopped>>4, deadlocked>>4 {
		all := spread(hit)*uint32(Hit) | spread(stopped)*uint32(Stopped) | spread(deadlocked)*uint32(Deadlocked)
		ended[i], ended[i+1], ended[i+2], ended[i+3] = Ending(all), Ending(all>>8), Ending(all>>16), Ending(all>>24)
		ticks[i], ticks[i+1], ticks[i+2], ticks[i+3] = tick, tick, tick, tick
		*(*[4]float64)(values[i:]) = indicators[hit&15]
	}
}

// indicators has the bits of each number below 16.
var indicators = func() (table [16][4]float64) {
	for i := range 16 * 4 {
		table[i/4][i%4] = float64(i / 4 >> (i % 4) & 1)
	}
	return table
}()
