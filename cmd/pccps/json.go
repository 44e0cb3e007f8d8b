package main

import (
	"bytes"
	"encoding/json"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
)

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print the result as one JSON object"}
}

func printJSON(c *cli.Context, v any) error {
	encoder := json.NewEncoder(c.App.Writer)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// A number is null in JSON if it is unknown or infinite, for which JSON has no words.
type number = output.Float

func settingsObject(settings []calculus.Setting) map[string]string {
	object := map[string]string{}
	for _, s := range settings {
		object[s.Name] = s.Value
	}
	return object
}

// marshal is json.Marshal, but leaves the < and > of queries readable.
func marshal(v any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return out.Bytes(), err
}
