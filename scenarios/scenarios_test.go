package scenarios_test

import (
	"errors"
	"io/fs"
	"strings"
	"testing"

	"github.com/pccps/pccps/scenarios"
)

func TestEveryScenarioLoadsWithoutWarnings(t *testing.T) {
	list := scenarios.List()
	if len(list) < 5 {
		t.Fatalf("only %v are listed", list)
	}
	for _, scenario := range list {
		model, err := scenarios.Load(scenario.Name)
		if err != nil {
			t.Errorf("%s: %v", scenario.Name, err)
			continue
		}
		if warnings := model.Warnings(); len(warnings) > 0 {
			t.Errorf("%s: %v", scenario.Name, warnings)
		}
		if !strings.HasSuffix(scenario.Summary, ".") {
			t.Errorf("%s: the first line is not a whole sentence: %q", scenario.Name, scenario.Summary)
		}
	}
}

func TestUnknownScenarioListsTheKnownOnes(t *testing.T) {
	_, err := scenarios.Load("../engine")
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "rooms") {
		t.Errorf("got %v", err)
	}
}

func TestEarlierTextsAreKept(t *testing.T) {
	earlier, err := scenarios.Load("rooms@1")
	now, _ := scenarios.Source("rooms")
	if err != nil || earlier.Sources()[0].Text == string(now) {
		t.Errorf("the first text of rooms is not there: %v", err)
	}
	for _, name := range []string{"rooms@0", "rooms@", "rooms@..", "earlier/1/rooms"} {
		if _, err := scenarios.Source(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
