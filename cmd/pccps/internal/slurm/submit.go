package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Submit sends the campaign to Slurm and returns the numbers of its jobs. There is
// no array if no shard is missing.
func (c Campaign) Submit(ctx context.Context) (array, merge string, err error) {
	queued, err := command(ctx, "", "squeue", "--noheader", "--format=%F", "--name="+c.name())
	if err != nil {
		return "", "", err
	}
	if jobs := slices.Compact(slices.Sorted(strings.FieldsSeq(queued))); len(jobs) > 0 {
		return "", "", fmt.Errorf("this campaign still has tasks in the queue; wait for them, or run: scancel %s", strings.Join(jobs, " "))
	}
	if err := c.prepareDir(); err != nil {
		return "", "", err
	}
	last := c.merge()
	if len(c.Missing) > 0 {
		if array, err = c.array().submit(ctx); err != nil {
			return "", "", err
		}
		last.options = append(last.options, afterArray+array)
	}
	if merge, err = last.submit(ctx); err != nil && array != "" {
		err = fmt.Errorf("the shards are queued as job %s, but their merge is not; submit again once they have ended: %w", array, err)
	}
	return array, merge, err
}

// prepareDir makes sure that a result in the folder is always that of its shards.
func (c Campaign) prepareDir() error {
	for _, name := range []string{ResultText, ResultJSON} {
		if err := os.Remove(filepath.Join(c.Dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.MkdirAll(c.Dir, 0o777)
}

// jobNumber finds the answer of sbatch --parsable, "NUMBER" or "NUMBER;CLUSTER",
// among whatever else a site's wrapper prints.
var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func (j job) submit(ctx context.Context) (string, error) {
	answer, err := command(ctx, j.script, "sbatch", j.options...)
	if err != nil {
		return "", err
	}
	match := jobNumber.FindStringSubmatch(answer)
	if match == nil {
		return "", fmt.Errorf("sbatch gave no job number: %q", answer)
	}
	return match[1], nil
}

func command(ctx context.Context, input, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("Slurm's %s is not on the PATH; submit from a login node, or use --print", name) //nolint:staticcheck // Slurm is a name.
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", name, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return string(out), nil
}
