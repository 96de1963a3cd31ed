// Command size prints the tables of docs/size.md: how a whole solve grows with the
// problem, and what the hardware would gain on a digital solver. It fails if ten
// times the variables cost more than 25 times the time or 12 times the memory, or
// if an answer is short. Run it from the repository's root, on a quiet machine:
//
//	go run ./internal/cmd/size [-scaling 100x20,plan200] [-gain 7x4,plan200] [-seed 1]
//
// NxK is a problem of "duplex generate", and planN one of make_plan.py in the folder
// that DUPLEX_SHARED names. Plans need python3 and clp.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/duplex/duplex/internal/usage"
)

func main() {
	log.SetFlags(0)
	scaling := flag.String("scaling", "100x20,plan200", "the `problems` to solve as they are and ten times as large")
	gain := flag.String("gain", "7x4,25x20,plan200", "the `problems` on which to compare the hardware with a digital solver")
	kappa := flag.Duration("kappa", defaultKappa, "the faster κ of that hardware")
	seed := flag.Uint64("seed", 1, "of the problems")
	flag.Parse()
	if err := run(*scaling, *gain, *kappa, *seed); err != nil {
		log.Fatal(err)
	}
}

func run(scaling, gain string, kappa time.Duration, seed uint64) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	small, err := parseSizes(scaling)
	if err != nil {
		return err
	}
	compared, err := parseSizes(gain)
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "duplex-size-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	b := bench{folder: folder, duplex: filepath.Join(folder, "duplex"), seed: seed}
	if _, err := usage.Run(ctx, "go", "build", "-o", b.duplex, "./cmd/duplex"); err != nil {
		return err
	}
	return errors.Join(b.scalingTable(ctx, small), b.gainTable(ctx, compared, kappa.Seconds()))
}

// size names a problem. It is a production plan if it has no rows.
type size struct{ variables, rows int }

func parseSizes(list string) (sizes []size, err error) {
	for name := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		var s size
		if _, err := fmt.Sscanf(name, "plan%d", &s.variables); err != nil {
			if _, err := fmt.Sscanf(name, "%dx%d", &s.variables, &s.rows); err != nil || s.rows < 1 {
				return nil, fmt.Errorf("%q is neither like 100x20 nor like plan200", name)
			}
		}
		sizes = append(sizes, s)
	}
	return sizes, nil
}

func (s size) String() string {
	if s.rows == 0 {
		return fmt.Sprintf("plan %d", s.variables)
	}
	return fmt.Sprintf("robust %d×%d", s.variables, s.rows)
}

type bench struct {
	folder, duplex string
	seed           uint64
}

// write draws a problem, and returns the path of its file.
func (b bench) write(ctx context.Context, s size) (string, error) {
	variables, seed := strconv.Itoa(s.variables), strconv.FormatUint(b.seed, 10)
	if s.rows > 0 {
		path := filepath.Join(b.folder, "profit.json")
		_, err := usage.Run(ctx, b.duplex, "generate", "-n", variables, "-k", strconv.Itoa(s.rows), "--seed", seed, "-o", path)
		return path, err
	}
	shared := os.Getenv("DUPLEX_SHARED")
	if shared == "" {
		return "", errors.New("a plan needs make_plan.py, in the folder that DUPLEX_SHARED names")
	}
	p, err := usage.Run(ctx, "python3", filepath.Join(shared, "make_plan.py"), variables, seed)
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.folder, "plan.mps")
	return path, os.WriteFile(path, p.Output, 0o600)
}
