package netlist_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/duplex/duplex/netlist"
)

// sameCircuit compares netlists apart from where they were read.
var sameCircuit = cmp.Options{cmpopts.IgnoreTypes(netlist.Place{}), cmpopts.IgnoreFields(netlist.Netlist{}, "Files"), cmpopts.EquateEmpty()}

func parse(t testing.TB, cards string) *netlist.Netlist {
	t.Helper()
	n, _, err := netlist.Parse("t.cir", "title\n"+cards)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// flatten returns the warnings of both stages, one a line.
func flatten(cards string) (*netlist.Flat, string, error) {
	n, warnings, err := netlist.Parse("t.cir", "title\n"+cards)
	if err != nil {
		return nil, "", err
	}
	flat, err := n.Flatten()
	if err != nil {
		return nil, "", err
	}
	return flat, strings.Join(append(warnings, flat.Warnings...), "\n"), nil
}

func text(t *testing.T, n *netlist.Netlist) string {
	t.Helper()
	var b strings.Builder
	if err := n.Write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// folder writes files, given as name and content in turn, and returns the first's path.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	root := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(root, files[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(root, files[0])
}

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q:\n got %.300v\nwant %s", input, err, want)
	}
}
