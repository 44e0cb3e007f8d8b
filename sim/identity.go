package sim

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/pccps/pccps/calculus"
)

// An identity is everything the user chose that a campaign's result depends on.
type identity struct {
	Sources    []source    `json:"sources"` // the model, then its imports
	Params     []setting   `json:"params"`
	Query      string      `json:"query"`
	Points     [][]setting `json:"points"`
	Seed       uint64      `json:"seed"`
	Confidence float64     `json:"confidence"`
	Runs       int64       `json:"runs"` // 0 for the default
	Rare       bool        `json:"rare,omitzero"`
	Importance string      `json:"importance,omitzero"`
	Guaranteed bool        `json:"guaranteed,omitzero"`
	Policy     string      `json:"policy_sha256,omitzero"`
	RelError   float64     `json:"rel_error,omitzero"`
	AbsError   float64     `json:"abs_error,omitzero"`
	Until      bool        `json:"until,omitzero"`
}

// A source is known by its text. Its name is for people, and may differ between machines.
type source struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

type setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

func (c Campaign) identity(o Options) identity {
	id := identity{
		Params: stored(c.Model.Params()), Query: strings.TrimSpace(c.Query),
		Seed: o.Seed, Confidence: o.Confidence, Runs: o.Runs, Rare: o.Rare, Importance: o.Importance, Guaranteed: o.Guaranteed,
		RelError: o.RelError, AbsError: o.AbsError, Until: o.Until != nil,
	}
	for _, s := range c.Model.Sources() {
		id.Sources = append(id.Sources, source{filepath.Base(s.Name), fmt.Sprintf("%x", sha256.Sum256([]byte(s.Text)))})
	}
	if o.Policy != nil {
		hash := sha256.New()
		_ = o.Policy.WriteCSV(hash) // a hash takes any write
		id.Policy = fmt.Sprintf("%x", hash.Sum(nil))
	}
	for _, point := range c.points() {
		id.Points = append(id.Points, stored(point))
	}
	return id
}

func stored(settings []calculus.Setting) []setting {
	list := []setting{}
	for _, s := range settings {
		list = append(list, setting(s))
	}
	return list
}

func (s setting) String() string { return s.Name + "=" + s.Value }

func (id identity) sequential() bool { return id.RelError > 0 || id.AbsError > 0 || id.Until }

// differsFrom names the first thing that is not as in want, or returns "".
func (id identity) differsFrom(want identity) string {
	for i, s := range id.Sources {
		if len(id.Sources) != len(want.Sources) || s.SHA256 != want.Sources[i].SHA256 {
			return fmt.Sprintf("the text of its model differs, in %q", s.Name)
		}
	}
	if !reflect.DeepEqual(id.Points, want.Points) {
		return "its sweep has other points"
	}
	for _, why := range []string{
		contrast("query", id.Query, want.Query),
		contrast("list of parameters", fmt.Sprint(id.Params), fmt.Sprint(want.Params)),
		contrast("seed", id.Seed, want.Seed),
		contrast("confidence", id.Confidence, want.Confidence),
		contrast("number of runs", runsText(id.Runs), runsText(want.Runs)),
		contrast("rare-event setting", id.Rare, want.Rare),
		contrast("importance function", id.Importance, want.Importance),
		contrast("choice of a guaranteed interval", id.Guaranteed, want.Guaranteed),
		contrast("policy", id.Policy, want.Policy),
		contrast("relative error", id.RelError, want.RelError),
		contrast("absolute error", id.AbsError, want.AbsError),
		contrast("sequential test", id.Until, want.Until),
	} {
		if why != "" {
			return why
		}
	}
	return ""
}

func runsText(runs int64) string {
	if runs == 0 {
		return "the default"
	}
	return fmt.Sprint(runs)
}

func contrast[T comparable](what string, got, want T) string {
	if got == want {
		return ""
	}
	return fmt.Sprintf("its %s is %q, not %q", what, fmt.Sprint(got), fmt.Sprint(want))
}

// differsFrom says how the estimator of j is not that of want, or returns "".
func (j *job) differsFrom(want *job) string {
	if j.Runs != want.Runs && j.Adopted == 0 || !want.Design.Continues(j.Design) {
		return cmp.Or(contrast("sampler", j.Design.Sampler, want.Design.Sampler), "its estimator was prepared differently")
	}
	return ""
}
