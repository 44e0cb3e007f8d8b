package slurm

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Options are the user's options for sbatch, sorted by where they go.
type Options struct {
	Shards, Merge []string
	After         []string // dependencies, for the first job only: the others wait for it or beside it
	Clusters      []string // for squeue and scontrol too
	Throttle      string   // such as %20: how many tasks may run at once
}

// shardsOnly are the options that size or direct a task. The merge is a moment's work on one core,
// but needs what a site asks of every job, such as its account, partition and QOS.
var shardsOnly = []string{
	"-c", "--cpus-per-task", "-N", "--nodes", "-n", "--ntasks", "--ntasks-per-node", "--mincpus", "--exclusive",
	"-o", "--output", "-e", "--error", "--signal",
}

// arrayIndexes matches the value of --array: all the shards or none named, and perhaps a throttle.
var arrayIndexes = regexp.MustCompile(`^(?:1-(\d+))?(%[1-9]\d*)?$`)

// SortOptions sorts the words for sbatch of a campaign of some shards. It leaves out those that
// would defeat the guard against a second submission, and says so.
func SortOptions(words []string, shards int) (o Options, warnings []string, err error) {
	for len(words) > 0 {
		n := 1
		if len(words) > 1 && !strings.HasPrefix(words[1], "-") { // the value is a word of its own
			n = 2
		}
		option := words[:n]
		words = words[n:]
		name, value, _ := strings.Cut(option[0], "=")
		if len(name) > 2 && !strings.HasPrefix(name, "--") {
			name, value = option[0][:2], option[0][2:]
		}
		value += strings.Join(option[1:], "")
		// sbatch takes any unambiguous start of a long name.
		is := func(names ...string) bool {
			return slices.ContainsFunc(names, func(known string) bool { return known == name || len(name) > 4 && strings.HasPrefix(known, name) })
		}
		switch {
		case is("-a", "--array"):
			match := arrayIndexes.FindStringSubmatch(value)
			if match == nil || match[1] != "" && match[1] != fmt.Sprint(shards) {
				return o, nil, fmt.Errorf("--sbatch=%s: the tasks are the missing ones of the %d shards; to limit how many run at once, write --sbatch=--array=%%20",
					strings.Join(option, " "), shards)
			}
			o.Throttle = match[2]
		case is("-J", "--job-name"):
			warnings = append(warnings, fmt.Sprintf("--sbatch=%s is left out: pccps finds a campaign's jobs by the name that it gives them; try --comment", strings.Join(option, " ")))
		case is("-d", "--dependency"):
			o.After = append(o.After, option...)
		case is(shardsOnly...):
			o.Shards = append(o.Shards, option...)
		case is("-M", "--clusters"):
			o.Clusters = append(o.Clusters, "--clusters="+value)
			fallthrough
		default:
			o.Shards, o.Merge = append(o.Shards, option...), append(o.Merge, option...)
		}
	}
	return o, warnings, nil
}
