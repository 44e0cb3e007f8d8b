package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/stats/crosscheck"
)

// A study is a query at each point of a sweep. Without --sweep it has one point, which binds nothing.
type study struct {
	source string // MODEL as typed
	model  *calculus.Model
	text   string // QUERY as typed
	points []point
}

type point struct {
	bind  []calculus.Setting
	query *calculus.Query
}

// loadStudy compiles the query at every point, so that a bad one is found before any work.
func loadStudy(c *cli.Context) (*study, error) {
	if err := checkOutputs(c); err != nil {
		return nil, err
	}
	model, err := loadModel(c)
	if err != nil {
		return nil, err
	}
	grid, err := sweepGrid(c, model)
	if err != nil {
		return nil, err
	}
	s := &study{source: c.Args().First(), model: model, text: c.Args().Get(1)}
	for _, bind := range grid {
		if err := c.Err(); err != nil {
			return nil, err
		}
		query, err := model.Query(s.text, bind...)
		if err != nil {
			return nil, atPoint(err, bind)
		}
		s.points = append(s.points, point{bind, query})
	}
	if c.IsSet("plot") && !s.swept() && !c.Bool("witness") {
		return nil, badInput("there is nothing to --plot in one number; add --sweep, or --witness with exact")
	}
	return s, nil
}

func (s *study) swept() bool { return len(s.points[0].bind) > 0 }

func sweepGrid(c *cli.Context, model *calculus.Model) ([][]calculus.Setting, error) {
	if !c.IsSet("sweep") {
		return [][]calculus.Setting{nil}, nil
	}
	grid, err := crosscheck.Grid(c.StringSlice("sweep")...)
	if err != nil {
		return nil, err
	}
	for _, swept := range grid[0] {
		for _, set := range model.Settings() {
			if set.Name == swept.Name {
				return nil, badInput("%s has both a --set and a --sweep", set.Name)
			}
		}
	}
	return grid, nil
}

// atPoint adds to an error the point of the sweep where it arose.
func atPoint(err error, bind []calculus.Setting) error {
	if len(bind) == 0 {
		return err
	}
	return fmt.Errorf("%w\nin the sweep at %s", err, settingsText(bind))
}

// stage labels the progress bar at point i.
func (s *study) stage(doing string, i int) string {
	if !s.swept() {
		return doing
	}
	return fmt.Sprintf("%s (%d of %d)", settingsText(s.points[i].bind), i+1, len(s.points))
}
