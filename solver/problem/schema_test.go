package problem

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"
)

func TestSchema(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile("../../docs/problem.schema.json"))
	validate := func(text string) error {
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
	for _, file := range append(problemFiles(), "../../testdata/dowjones/portfolio.yaml") {
		if err := validate(string(must(os.ReadFile(file)))); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
	for text, faults := range map[string]map[string]string{
		named: {"-inf": "low", "range: 9": "range: 0", "{loan: 1}, bound": "{loan: -1}, bound", "{chairs: 2}": "{chairs: x}"},
		shop:  {"confidence": "variables: [a]\nconfidence", ", deviation: 2%": "", "2%": "2%, gamma1: 1", "rows: DEMAND": "row: DEMAND"},
		clean: {
			"confidence": "confidance", "0.95": "1.5", "0.001": "-1", "relation": "relatoin", "sense: maximize": "",
			"bound: 55": "bound: 55, gamma1: 1", "name: lathe": "samples: a.csv", ", bound: 1": "", "[3, 4]": "[3, 4], bound: 1",
		},
	} {
		if err := validate(text); err != nil {
			t.Error(err)
		}
		for old, wrong := range faults {
			if validate(strings.Replace(text, old, wrong, 1)) == nil {
				t.Errorf("the schema takes %q for %q", wrong, old)
			}
		}
	}
	row := schema.Properties["constraints"].Items2020.Ref
	for _, c := range []struct{ schema, loader []string }{
		{slices.Collect(maps.Keys(schema.Properties)), problemKeys},
		{slices.AppendSeq(slices.Collect(maps.Keys(schema.Properties["objective"].Properties)), maps.Keys(row.Ref.Properties)), objectiveKeys},
		{slices.Collect(maps.Keys(schema.Properties["uncertain"].Items2020.Ref.Properties)), uncertainKeys},
		{slices.AppendSeq(slices.Collect(maps.Keys(row.Properties)), maps.Keys(row.Ref.Properties)), rowKeys},
	} {
		if slices.Sort(c.schema); !slices.Equal(c.schema, slices.Sorted(slices.Values(c.loader))) {
			t.Errorf("the schema has the keys %v, the loader %v", c.schema, c.loader)
		}
	}
}
