// Command verdicts tries seeded random problems of awkward kinds, and counts the
// false claims that duplex makes about them: a wrong status, rows blamed that can
// hold together, a bound that a feasible point beats, or an answer that is short
// with no warning. Linear programs are checked against GLPK's exact simplex
// method, and robust problems in two variables against a grid.
//
//	go run ./solver/internal/verdicts -n 2000
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"text/tabwriter"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/duplex/duplex/solver/internal/proof"
)

func main() {
	log.SetFlags(0)
	count := flag.Uint("n", 2000, "try so many problems")
	first := flag.Uint64("seed", 0, "the first problem's seed")
	limit := flag.Duration("flow", 2*time.Second, "give the ideal flow this long for each problem; 0 tries only the proofs")
	show := flag.Bool("show", false, "print the first problem as YAML, and stop")
	flag.Parse()
	if err := run(*first, *count, *limit, *show); err != nil {
		log.Fatal(err)
	}
}

func run(first uint64, count uint, limit time.Duration, show bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if show {
		t, err := newTrial(ctx, first)
		if err != nil {
			return err
		}
		return t.problem.WriteYAML(os.Stdout)
	}
	trials, err := try(ctx, first, count, limit)
	if err != nil {
		return err
	}
	if wrong := report(os.Stdout, first, trials); wrong > 0 {
		return fmt.Errorf("%d problems drew a false claim", wrong)
	}
	return nil
}

func try(ctx context.Context, first uint64, count uint, limit time.Duration) ([]*trial, error) {
	trials := make([]*trial, count)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		group.Go(func() (err error) {
			seed := first + uint64(i)
			if trials[i], err = newTrial(ctx, seed); err == nil {
				err = trials[i].judge(ctx)
			}
			if err == nil && limit > 0 {
				err = trials[i].solve(ctx, limit)
			}
			if err != nil {
				return fmt.Errorf("seed %d: %w", seed, err)
			}
			return nil
		})
		if ctx.Err() != nil {
			break
		}
	}
	return trials, group.Wait()
}

// report lists what was false or left open, prints the counts, and returns how many problems drew a false claim.
func report(w io.Writer, first uint64, trials []*trial) (wrong int) {
	headings := []string{"problems", "optimum", "infeasible", "unbounded", "left open", "answered", "short", "false"}
	counts := make([][8]int, len(families)+1)
	for i, t := range trials {
		for _, claim := range t.wrong {
			fmt.Fprintf(w, "FALSE: %s: %s\n", t.problem.Name, claim)
		}
		if t.open != "" {
			fmt.Fprintf(w, "open: %s: %s\n", t.problem.Name, t.open)
		}
		for column, is := range []bool{
			true, t.verdict == proof.Bounded, t.verdict == proof.Infeasible, t.verdict == proof.Unbounded, t.open != "", t.answered, t.short, t.wrong != nil,
		} {
			if is {
				counts[familyOf(first+uint64(i))][column]++
				counts[len(families)][column]++
			}
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	defer table.Flush()
	for _, heading := range headings {
		fmt.Fprint(table, "\t", heading)
	}
	for k, row := range counts {
		name := "all"
		if k < len(families) {
			name = families[k].name
		}
		fmt.Fprint(table, "\t\n", name)
		for _, count := range row {
			fmt.Fprint(table, "\t", count)
		}
	}
	fmt.Fprintln(table, "\t")
	return counts[len(families)][len(headings)-1]
}
