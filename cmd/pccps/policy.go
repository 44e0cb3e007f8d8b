package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

func followPolicyFlag() cli.Flag {
	return &cli.StringFlag{Name: "policy", Usage: "schedule the runs by the policy in `FILE`, which exact --policy wrote", TakesFile: true}
}

func savePolicyFlag() cli.Flag {
	return &cli.StringFlag{Name: "policy", Usage: "write the scheduler that attains pmin, pmax, emin or emax to `FILE`, as CSV", TakesFile: true}
}

// savesPolicy tells the command that writes the file of --policy from those that read it.
func (c *invocation) savesPolicy() bool { return c.Command.Name == "exact" }

func (c *invocation) loadPolicy() error {
	if !c.IsSet("policy") || c.savesPolicy() {
		return nil
	}
	path := c.String("policy")
	if info, err := os.Stat(path); err != nil {
		return badInput("--policy %s: %v", path, errors.Unwrap(err))
	} else if !info.Mode().IsRegular() || info.Size() > largestRecord {
		return badInput("--policy %s: it is not a pccps policy", path)
	}
	text, err := os.ReadFile(path)
	if err == nil {
		c.policy, err = reach.ReadPolicy(bytes.NewReader(text), path)
	}
	return err
}

func (c *invocation) checkPolicyWanted(s *sweep) error {
	switch r, _ := s.queries[0].Reduce(s.queries[0].Ticks); {
	case !c.IsSet("policy"):
	case c.String("policy") == "-":
		return badInput("--policy needs the name of a file")
	case !s.single():
		return badInput("--policy is for one question; leave out --sweep and ask at one of its points")
	case r.Scheduler == 0:
		return badInput("--policy needs a query about the best or worst scheduler: pmin, pmax, emin or emax")
	}
	return nil
}

func (c *invocation) savePolicy(a crosscheck.Answer) error {
	policy := analysis(a).Policy
	if policy == nil {
		fmt.Fprintf(c.stderr, "pccps: %s was not written, as no policy was found\n", c.String("policy"))
		return statusUndecided
	}
	return c.write(output.File{Path: c.String("policy"), Fill: policy.WriteCSV})
}

func policyText(pickedAtRandom bool) string {
	if pickedAtRandom {
		return "followed the policy, and picked uniformly where that is silent"
	}
	return "followed the policy"
}
