package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
)

// Merged is a campaign put together from its shards.
type Merged struct {
	Query   string
	Points  [][]calculus.Setting // one, with no settings, unless it is a sweep
	Results []Result             // by point
}

// Merge reads the named shard files with read, such as [os.ReadFile], one at a
// time and in any order. Its results are those of the campaign run whole. Its
// error names each shard that is missing, doubled, damaged or of another campaign.
func Merge(names []string, read func(name string) ([]byte, error)) (*Merged, error) {
	var m merger
	for _, name := range names {
		data, err := read(name)
		if err != nil {
			m.faults = append(m.faults, err)
		} else if err := m.add(name, data); err != nil {
			m.faults = append(m.faults, fmt.Errorf("%s: %w", name, err))
		}
	}
	whole := m.settle()
	if len(m.faults) > mostFaults {
		m.faults = append(m.faults[:mostFaults], fmt.Errorf("and %d more", len(m.faults)-mostFaults))
	}
	if len(m.faults) > 0 {
		return nil, errors.Join(m.faults...)
	}
	id := whole.Campaign
	merged := &Merged{Query: id.Query, Results: whole.results(Options{Seed: id.Seed, Confidence: id.Confidence})}
	for _, point := range id.Points {
		var settings []calculus.Setting
		for _, s := range point {
			settings = append(settings, calculus.Setting(s))
		}
		merged.Points = append(merged.Points, settings)
	}
	return merged, nil
}

const mostFaults = 20

// A merger sorts shards into groups that belong together. The largest group is
// the campaign, so a stray file is blamed even if it comes first.
type merger struct {
	groups []*group
	faults []error
}

type group struct {
	*record                // the sum so far
	names   map[int]string // by shard
}

func (m *merger) add(name string, data []byte) error {
	r, kind, err := decode(data)
	if err != nil {
		return err
	}
	if kind != shardFile || !r.complete() || r.Campaign.sequential() {
		return errors.New("it is a checkpoint, not a finished shard")
	}
	at := slices.IndexFunc(m.groups, func(g *group) bool { return r.differsFrom(g.record) == "" })
	if at < 0 {
		m.groups = append(m.groups, &group{r, map[int]string{r.Shard.Index: name}})
		return nil
	}
	g := m.groups[at]
	if first, doubled := g.names[r.Shard.Index]; doubled {
		return fmt.Errorf("shard %v is doubled: it is also in %s", r.Shard, first)
	}
	g.names[r.Shard.Index] = name
	for i, j := range g.Jobs {
		j.Tally.Merge(r.Jobs[i].Tally)
		j.include(r.Jobs[i])
	}
	return nil
}

// differsFrom says why two complete records cannot be merged, or returns "".
func (r *record) differsFrom(want *record) string {
	why := cmp.Or(r.Campaign.differsFrom(want.Campaign), contrast("number of shards", r.Shard.Count, want.Shard.Count))
	for i := 0; why == "" && i < len(r.Jobs); i++ {
		why = r.Jobs[i].differsFrom(want.Jobs[i])
	}
	return why
}

// settle returns the campaign's group, and adds the faults of the set of files.
func (m *merger) settle() *group {
	if len(m.groups) == 0 {
		if len(m.faults) == 0 {
			m.faults = append(m.faults, errors.New("there are no shards to merge"))
		}
		return nil
	}
	whole := slices.MaxFunc(m.groups, func(a, b *group) int { return len(a.names) - len(b.names) })
	var foreign []error
	for _, g := range m.groups {
		for index := 1; g != whole && index <= g.Shard.Count; index++ {
			if name, present := g.names[index]; present {
				foreign = append(foreign, fmt.Errorf("%s: it is foreign to the campaign of %s: %s",
					name, whole.names[whole.Shard.Index], g.differsFrom(whole.record)))
			}
		}
	}
	m.faults = append(m.faults, foreign...)
	if missing := whole.missing(); missing != "" {
		m.faults = slices.Insert(m.faults, 0, fmt.Errorf("missing from the %d shards: %s", whole.Shard.Count, missing))
	}
	return whole
}

// missing lists the absent shards, as in "2, 5-9".
func (g *group) missing() string {
	var ranges []string
	absent := func(index int) bool {
		_, present := g.names[index]
		return !present && index <= g.Shard.Count
	}
	for index := 1; index <= g.Shard.Count; index++ {
		if !absent(index) {
			continue
		}
		first := index
		for absent(index + 1) {
			index++
		}
		if first == index {
			ranges = append(ranges, fmt.Sprint(first))
		} else {
			ranges = append(ranges, fmt.Sprintf("%d-%d", first, index))
		}
	}
	return strings.Join(ranges, ", ")
}
