package sim

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

func sweep(name string, values ...string) (points [][]calculus.Setting) {
	for _, value := range values {
		points = append(points, []calculus.Setting{{Name: name, Value: value}})
	}
	return points
}

func campaigns(t *testing.T) []Campaign {
	return []Campaign{
		{Model: load(t, "cases"), Query: coin, Points: sweep("bias", "0.1", "1/3"), Options: Options{Runs: 1001, Seed: 1 << 63}},
		{Model: load(t, "cases"), Query: "mean(Gambler, stake / 7, ticks = 20)", Options: Options{Runs: 5}},
		{Model: load(t, "engine"), Query: "saving(Eng, EngHat, temp / 3, ticks = 20)", Options: Options{Runs: 300, Confidence: 0.99}},
		{Model: load(t, "semantics"), Query: "prob(Walker(2), x == 2)", Options: Options{Runs: 200}},
		{Model: load(t, "semantics"), Query: "prob(Leaky(p), sends(a), ticks = 3)", Points: sweep("p", "1e-9", "1e-200"), Options: Options{Runs: 300, Rare: true}},
		{Model: load(t, "semantics"), Query: "distance(Coin(0.3), Coin(p), ticks = 2)", Points: sweep("p", "0.5", "0.9"), Options: Options{Runs: 300}},
	}
}

// estimates answers a campaign's points with Estimate.
func estimates(t *testing.T, c Campaign) (list []Result) {
	t.Helper()
	queries, err := c.queries()
	if err != nil {
		t.Fatal(err)
	}
	for _, q := range queries {
		list = append(list, mustEstimate(t, q, c.Options))
	}
	return list
}

type files map[string][]byte

func (f files) read(name string) ([]byte, error) {
	if data, ok := f[name]; ok {
		return data, nil
	}
	return nil, fs.ErrNotExist
}

func runShard(t *testing.T, c Campaign, shard Shard) []byte {
	t.Helper()
	data, err := c.RunShard(t.Context(), shard)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func shards(t *testing.T, c Campaign, count int) files {
	f := files{}
	for i := range count {
		c.Options.Workers = 1 + i%3
		f[string(rune('a'+i))] = runShard(t, c, Shard{i + 1, count})
	}
	return f
}

func TestMergedShardsEqualTheWhole(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, c := range campaigns(t) {
		want := estimates(t, c)
		for _, count := range []int{1, 7} {
			f := shards(t, c, count)
			names := slices.Sorted(maps.Keys(f))
			r.Shuffle(count, func(i, j int) { names[i], names[j] = names[j], names[i] })
			got, err := Merge(names, f.read)
			if err != nil || !slices.Equal(got.Results, want) || got.Query != c.Query || !reflect.DeepEqual(got.Points, c.points()) {
				t.Errorf("%s in %d shards: got %+v, %v; want %+v", c.Query, count, got, err, want)
			}
		}
	}
}

func TestMergeSaysWhichShardIsWrong(t *testing.T) {
	c := Campaign{Model: load(t, "cases"), Query: coin, Options: Options{Runs: 50}}
	f := shards(t, c, 4)
	variant := func(name string, change func(*Campaign)) {
		other := c
		change(&other)
		f[name] = runShard(t, other, Shard{1, 4})
	}
	variant("seed", func(c *Campaign) { c.Options.Seed = 9 })
	variant("runs", func(c *Campaign) { c.Options.Runs = 51 })
	variant("confidence", func(c *Campaign) { c.Options.Confidence = 0.9 })
	variant("query", func(c *Campaign) { c.Query = strings.Replace(coin, "1", "2", 1) })
	variant("sweep", func(c *Campaign) { c.Points = sweep("bias", "0.3") })
	variant("param", func(c *Campaign) { c.Model = load(t, "cases", calculus.Setting{Name: "bias", Value: "0.5"}) })
	variant("model", func(c *Campaign) { c.Model, _ = calculus.Parse("m", []byte(c.Model.Sources()[0].Text+"const k = 1")) })
	variant("saved", func(c *Campaign) { c.Save = func(data []byte) error { f["checkpoint"] = data; return nil } })
	f["count"] = runShard(t, c, Shard{1, 3})
	f["sampler"] = edited(t, f["a"], func(r *record) { r.Jobs[0].Design.Sampler = "other/0" })
	f["column"] = edited(t, f["a"], func(r *record) { r.Jobs[0].Design.Readouts[0].X.Column = 5 })
	f["moved"] = edited(t, f["b"], func(r *record) { r.Shard.Index = 1 })
	f["flipped"] = bytes.Replace(f["a"], []byte(`"seed":0`), []byte(`"seed":1`), 1)
	f["future"] = bytes.Replace(f["a"], []byte("shard 1"), []byte("shard 2"), 1)
	f["text"], f["copy"] = []byte("hello\n"), bytes.ReplaceAll(f["b"], []byte("\n"), []byte("\r\n"))

	for name, want := range map[string]string{
		"seed":       `seed: it is foreign to the campaign of b: its seed is "9", not "0"`,
		"runs":       `its number of runs is "51", not "50"`,
		"confidence": "its confidence is",
		"query":      "its query is",
		"sweep":      "its sweep has other points",
		"param":      "bias=0.5",
		"model":      "the text of its model differs",
		"count":      `its number of shards is "3", not "4"`,
		"sampler":    `its sampler is "other/0"`,
		"checkpoint": "checkpoint: it is a checkpoint",
		"column":     "column: it is truncated or damaged",
		"moved":      "moved: it is truncated or damaged",
		"flipped":    "flipped: it is truncated or damaged",
		"future":     "future: it has format 2",
		"text":       "text: it is not a pccps shard",
		"copy":       "b: shard 2/4 is doubled: it is also in copy",
		"absent":     "does not exist",
	} {
		_, err := Merge([]string{name, "b", "c", "d"}, f.read)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "missing from the 4 shards: 1") {
			t.Errorf("%s: want %q, got %v", name, want, err)
		}
	}
	if _, err := Merge([]string{"b"}, f.read); err == nil || !strings.HasSuffix(err.Error(), ": 1, 3-4") {
		t.Errorf("got %v", err)
	}
	if _, err := Merge(nil, f.read); err == nil {
		t.Error("merged nothing")
	}
}

// edited changes a shard and gives it a correct checksum.
func edited(t *testing.T, data []byte, change func(*record)) []byte {
	t.Helper()
	r, kind, err := decode(data)
	if err == nil {
		change(r)
		data, err = r.encode(kind)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEveryTruncationIsNoticed(t *testing.T) {
	data := runShard(t, campaigns(t)[1], Shard{1, 2})
	for length := range data {
		if _, _, err := decode(data[:length]); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", length, err)
		}
	}
}

func TestShardsThatCannotBe(t *testing.T) {
	c := campaigns(t)[0]
	for _, shard := range []Shard{{0, 3}, {4, 3}, {1, 0}, {1, mostShards + 1}} {
		if _, err := c.RunShard(t.Context(), shard); err == nil {
			t.Errorf("ran shard %v", shard)
		}
	}
	c.Options.RelError = 0.1
	if _, err := c.RunShard(t.Context(), Shard{1, 2}); err == nil || !strings.Contains(err.Error(), "stopping rule cannot be sharded") {
		t.Errorf("got %v", err)
	}
}

// A kill leaves the last checkpoint, whichever that is, so resume from many.
func TestAnyCheckpointResumesToTheSameResult(t *testing.T) {
	resumes := 16
	if testing.Short() {
		resumes = 3
	}
	sequential := campaigns(t)[0]
	sequential.Options = Options{RelError: 0.15}
	for _, c := range append(campaigns(t), sequential) {
		var saved [][]byte
		c.SaveEvery, c.Save = 1, func(data []byte) error {
			saved = append(saved, data)
			return nil
		}
		want := estimates(t, c)
		if got, err := c.Run(t.Context()); err != nil || !slices.Equal(got, want) || len(saved) < 4 {
			t.Fatalf("%s: %d checkpoints, got %+v, %v", c.Query, len(saved), got, err)
		}
		c.Save = nil
		for i := len(saved) - 1; i >= 0; i -= 1 + len(saved)/resumes {
			c.Resume, c.Options.Workers = saved[i], 1+i%3
			if got, err := c.Run(t.Context()); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s from checkpoint %d: got %+v, %v; want %+v", c.Query, i, got, err, want)
			}
		}
	}
}

func TestCancellingSavesWhatWasDone(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	c, reported := Campaign{Model: load(t, "cases"), Query: coin, Options: Options{Runs: 1 << 40}}, int64(0)
	c.Options.Progress = func(done, _ int64) {
		if reported = done; done > 100 {
			cancel()
		}
	}
	var saved []byte
	c.Save = func(data []byte) error {
		saved = data
		return nil
	}
	if _, err := c.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if r, _, err := decode(saved); err != nil || r.Jobs[0].Tally.Runs != reported {
		t.Errorf("after %d runs, saved %s: %v", reported, saved, err)
	}

	ctx, cancel = context.WithCancel(t.Context())
	c.Resume, c.Options.Progress = saved, func(done, _ int64) {
		if cancel(); done <= reported {
			t.Errorf("saved %d runs, but resumed at %d", reported, done)
		}
	}
	if _, err := c.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestResumeRefusesWhatIsNotItsOwn(t *testing.T) {
	c := campaigns(t)[0]
	own := runShard(t, c, Shard{1, 1})
	other := c
	other.Options.Seed++
	for want, data := range map[string][]byte{
		"its seed is":  runShard(t, other, Shard{1, 1}),
		"its shard is": runShard(t, c, Shard{1, 2}),
		"damaged":      {},
		"another version": edited(t, own, func(r *record) {
			r.Jobs = r.Jobs[:1]
			r.Jobs[0].Design.Sampler = "other/0"
		}),
	} {
		c.Resume, c.Save = data, func([]byte) error { return nil }
		_, err := c.Run(t.Context())
		if _, ok := errors.AsType[*CheckpointError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// These files were written in format 1 and must open for ever. Never rewrite them.
func TestFormat1StillOpens(t *testing.T) {
	merged, err := Merge([]string{"testdata/format1/2.shard", "testdata/format1/1.shard"}, os.ReadFile)
	if err != nil {
		t.Fatal(err)
	}
	m, err := calculus.Load("testdata/format1/toll.pccps")
	if err != nil {
		t.Fatal(err)
	}
	c := Campaign{Model: m, Query: merged.Query, Points: merged.Points, Options: Options{Runs: 1000, Seed: 7}}
	if c.Resume, err = os.ReadFile("testdata/format1/done.checkpoint"); err != nil {
		t.Fatal(err)
	}
	if got, err := c.Run(t.Context()); err != nil || !slices.Equal(got, merged.Results) {
		t.Errorf("checkpoint %+v, %v; shards %+v", got, err, merged.Results)
	}
	// Nine slots pay 0.1 with probability p.
	for i, p := range []float64{0.25, 0.5} {
		if r := merged.Results[i]; r.Runs != 1000 || r.Seed != 7 || !r.holds(0.9*p) || r.Upper-r.Lower > 0.06 {
			t.Errorf("p = %v: got %+v", p, r)
		}
	}
}

func storedCampaign(t *testing.T) Campaign {
	t.Helper()
	m, err := calculus.Load("testdata/format1/toll.pccps")
	if err != nil {
		t.Fatal(err)
	}
	points := [][]calculus.Setting{{{Name: "p", Value: "0.25"}}, {{Name: "p", Value: "0.5"}}}
	return Campaign{Model: m, Query: "mean(Paying, due, ticks = 10)", Points: points, Options: Options{Runs: 1000, Seed: 7}}
}

// The stored checkpoint has the first point whole, and 158 runs of the second.
func TestACheckpointOfAnEarlierSamplerKeepsItsRuns(t *testing.T) {
	c := storedCampaign(t)
	var err error
	if c.Resume, err = os.ReadFile("testdata/format1/partial.checkpoint"); err != nil {
		t.Fatal(err)
	}
	got, err := c.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	stored, _, _ := decode(c.Resume)
	q, _ := c.Model.Query(c.Query, c.Points[1]...)
	plan, _ := prepare(t.Context(), q, nil, c.Options, nil)
	rest, _ := plan.Tally(t.Context(), 7, 159, 1001, 1)
	rest.Merge(stored.Jobs[1].Tally)
	if got[0].Value != stored.Jobs[0].Tally.Summaries()[0].Mean || got[0].Note != "" {
		t.Errorf("the finished point gives %+v", got[0])
	}
	if got[1].Value != rest.Summaries()[0].Mean || got[1].Runs != 1000 || !strings.Contains(got[1].Note, "samplers plain/1 and plain/4") {
		t.Errorf("got %+v, want the mean of %+v", got[1], rest.Summaries()[0])
	}
}

func TestShardsOfTwoSamplersMergeAndSaySo(t *testing.T) {
	fresh, err := storedCampaign(t).RunShard(t.Context(), Shard{2, 2})
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) ([]byte, error) {
		if name == "fresh" {
			return fresh, nil
		}
		return os.ReadFile("testdata/format1/" + name)
	}
	merged, err := Merge([]string{"1.shard", "fresh"}, read)
	other, otherErr := Merge([]string{"fresh", "1.shard"}, read)
	if err != nil || otherErr != nil || !slices.Equal(merged.Results, other.Results) {
		t.Fatalf("%+v, %v; in the other order %+v, %v", merged, err, other, otherErr)
	}
	if r := merged.Results[1]; r.Runs != 1000 || !r.holds(0.45) || !strings.Contains(r.Note, "samplers plain/1 and plain/4") {
		t.Errorf("got %+v", r)
	}
	if _, err := Merge([]string{"1.shard", "2.shard", "fresh"}, read); err == nil || !strings.Contains(err.Error(), "doubled") {
		t.Errorf("runs were counted twice: %v", err)
	}
}
