package main

import (
	"bytes"
	"encoding/json"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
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
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	if !finite(float64(x)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x) + 0) // Adding zero turns -0 into 0.
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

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
