package main

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected output in the transcripts")

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"pccps": main}) }

// TestScript runs the transcripts in testdata/script.
func TestScript(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata/script",
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "release"), os.DirFS("testdata/release"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "field": field, "encloses": encloses, "keeps": keeps,
		},
	})
}

// exits STATUS COMMAND ARG... runs a command that must end with that status.
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits STATUS COMMAND ARG...")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// lookup gives the JSON at a path such as claims.0.verdict in the last command's output.
func lookup(ts *testscript.TestScript, path string) string {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for key := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		if i, err := strconv.Atoi(key); err == nil && json.Unmarshal(value, &list) == nil && i < len(list) {
			value = list[i]
			continue
		}
		ts.Check(json.Unmarshal(value, &object))
		if value = object[key]; value == nil {
			ts.Fatalf("the output has no %s", path)
		}
	}
	return string(value)
}

// field PATH JSON checks one field of the last command's output.
func field(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) != 2 {
		ts.Fatalf("usage: field PATH JSON")
	}
	if got := lookup(ts, args[0]); (got == args[1]) == negated {
		ts.Fatalf("%s is %s", args[0], got)
	}
}

// encloses PATH NUMBER checks that the lower and upper of the object at PATH hold the number.
func encloses(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: encloses PATH NUMBER")
	}
	number := func(text string) float64 {
		x, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return x
	}
	lower, upper := number(lookup(ts, args[0]+".lower")), number(lookup(ts, args[0]+".upper"))
	if x := number(args[1]); x < lower || x > upper {
		ts.Fatalf("[%v, %v] misses %v", lower, upper, x)
	}
}

// keeps OLD NEW checks that one JSON file has every field of another, in the first element of each list.
func keeps(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: keeps OLD NEW")
	}
	var compare func(path string, was, now any)
	compare = func(path string, was, now any) {
		object, _ := now.(map[string]any)
		list, _ := now.([]any)
		switch was := was.(type) {
		case map[string]any:
			for key, inner := range was {
				if _, kept := object[key]; !kept {
					ts.Fatalf("%s.%s is lost", path, key)
				}
				compare(path+"."+key, inner, object[key])
			}
		case []any:
			if len(was) > 0 {
				compare(path+".0", was[0], append(list, nil)[0])
			}
		}
	}
	var was, now any
	ts.Check(errors.Join(json.Unmarshal([]byte(ts.ReadFile(args[0])), &was), json.Unmarshal([]byte(ts.ReadFile(args[1])), &now)))
	compare(args[1], was, now)
}
