package netlist_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/duplex/duplex/netlist"
)

func TestCardsKeptAsTextAreRead(t *testing.T) {
	const models = "\n.param k=2\n.model q npn(bf=50 mfg=Acme)\n.model 2n3904 ako:q npn vaf 70\n.model m pmos\n.model film r(r=5)"
	for card, want := range map[string]string{
		"Q1 c b e q":                  "[c b e] 0 map[] q map[bf:50]",
		"Q1 c b e 2N3904 3 off":       "[c b e] 0 map[area:3 off:1] 2n3904 map[bf:50 vaf:70]",
		"Q1 (c b e) 7 q area={k} m=4": "[c b e 7] 0 map[area:2 m:4] q map[bf:50]",
		"M1 d g s b m l=1u w={k*1u}":  "[d g s b] 0 map[l:1e-06 w:2e-06] m map[]",
		"R1 a 0 film":                 "[a 0] 0 map[] film map[r:5]",
		"R1 a 0 film {k} tc=1m,2u":    "[a 0] 2 map[tc1:0.001 tc2:2e-06] film map[r:5]",
		"R1 a 0 3k film":              "[a 0] 3000 map[] film map[r:5]",
	} {
		n := parse(t, card+models)
		flat, err := n.Flatten()
		if err != nil {
			t.Errorf("%q: %v", card, err)
			continue
		}
		d := flat.Devices[0]
		var nodes []string
		for _, node := range d.Nodes {
			nodes = append(nodes, flat.Nodes[node])
		}
		if got := fmt.Sprintf("%v %v %v %s %v", nodes, d.Value, d.Params, d.Model.Name, d.Model.Params); got != want {
			t.Errorf("%q is %s, want %s", card, got, want)
		}
		if diff := cmp.Diff(n, parse(t, strings.TrimPrefix(text(t, n), "title\n")), sameCircuit); diff != "" {
			t.Errorf("%q: %s", card, diff)
		}
	}
}

func TestBadCardsOfVendorsAndAnalysesAreNamed(t *testing.T) {
	for cards, want := range map[string]string{
		"Q1 c b":                       "needs 3 nodes",
		"Q1 c b e":                     "model is missing",
		"Q1 c b e q 2":                 "the model q is not defined",
		"J1 d g s q\n.model q npn":     "njf or pjf",
		"M1 d g s m\n.model m nmos":    "needs 4 nodes",
		".model q npn(bf)\nQ1 c b e q": "expected name=value",
		"K1 L1 R1 0.5":                 "two inductors",
		"K1 L1 L2 0.5\nL1 a 0 1":       "no element l2",
		"W1 a 0 V1":                    "a voltage source and a model",
		"E1 a 0 POLY(0) 1":             "whole number",
		"E1 a 0 POLY(2) a 0":           "lacks some of its inputs",
		"E1 a 0 POLY(1) a 0":           "no coefficients",
		"E1 a 0 POLY(1) a 0" + strings.Repeat(" 1", 999): "degree",
		"E1 a 0 TABLE {v(a)} (0,0) (0,1)":                "must rise",
		"E1 a 0 TABLE {v(a)} (0,0) (1)":                  "two points",
		".model a ako:b npn":                             "b, which ako: names, is not defined",
		".model a ako:b npn\n.model b pnp":               "of type pnp",
		".model a ako:b npn\n.model b ako:a npn":         "circle",
		".ac dec 10 0 1k":                                "above 0 Hz",
		".ac log 10 1 1k":                                "DEC, OCT or LIN",
		".ac lin 1e12 1 1k":                              "more than",
		".ac dec 10 1":                                   "POINTS START STOP",
		".dc v1 0 1 -0.1":                                "does not lead",
		".dc v1 0 0 0":                                   "does not lead",
		".dc v1 0 1 1e-5 v2 0 1 1e-5":                    "more than",
		".dc v1 0 1 1 V1 0 1 1":                          "twice",
		".noise out v1 dec 1 1 10":                       "V(node)",
	} {
		if _, _, err := flatten(cards); err == nil || !strings.HasPrefix(err.Error(), "t.cir:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", cards, err, want)
		}
	}
}

func TestAnalysesAreWrittenAsRead(t *testing.T) {
	n := parse(t, ".param top=1k\nV1 a 0 AC (2 90) SIN(0 1 1k)\nI1 a 0 AC\n.ac dec 3 10 150\n.ac lin 3 0 {top}\n"+
		".dc v1 1 0 -0.5 temp 0 50 25\n.noise v(a,b) i1 oct 1 10 50 1")
	if diff := cmp.Diff(n, parse(t, strings.TrimPrefix(text(t, n), "title\n")), sameCircuit); diff != "" {
		t.Error(diff)
	}
	// These are the points that ngspice takes.
	got := fmt.Sprintf("%.4g", [][]float64{n.AC[0].List(), n.AC[1].List(), n.DC[0].Sweeps[0].List(), n.Noise[0].List()})
	if want := "[[10 24.66 60.82 150] [0 500 1000] [1 0.5 0] [10 20 40]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFileMayEndInMarksOfDOS(t *testing.T) {
	if n := parse(t, "R1 a 0 1\r\n\x1a\x1a\x1a\r\n"); len(n.Elements) != 1 {
		t.Errorf("%d elements", len(n.Elements))
	}
}

func TestDoubtfulValuesGetOneWarningOfEachKind(t *testing.T) {
	_, warnings, err := netlist.Parse("t.cir", "title\nC1 a 0 32F\nC2 a 0 1F\nC3 a 0 5F\nR1 a 0 1MOhm\nR2 a 0 2MOhm")
	if err != nil || len(warnings) != 2 {
		t.Errorf("%q, %v", warnings, err)
	}
}

func TestAModelInheritsFromALibrarysSection(t *testing.T) {
	folder := t.TempDir()
	library := ".lib slow\n.model base d(is=1n n=2)\n.endl\n.lib fast\n.model base d(is=2n n=2)\n.endl fast\n"
	if err := os.WriteFile(filepath.Join(folder, "corners.lib"), []byte(library), 0o666); err != nil {
		t.Fatal(err)
	}
	n, _, err := netlist.Parse(filepath.Join(folder, "t.cir"), "title\nD1 a 0 own\n.model own AKO: base D(n=1.5)\n.lib corners.lib fast\n")
	if err != nil {
		t.Fatal(err)
	}
	flat, err := n.Flatten()
	if err != nil {
		t.Fatal(err)
	}
	if got := flat.Devices[0].Model.Params; got["is"] != 2e-9 || got["n"] != 1.5 {
		t.Error(got)
	}
}
