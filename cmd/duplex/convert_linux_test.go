package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/duplex/duplex/internal/testenv"
)

// BenchmarkConvert times the whole process on a sparse plan of 10,000 variables, and reports its peak memory.
func BenchmarkConvert(b *testing.B) {
	plan, err := exec.Command(testenv.Tool(b, "python3"), testenv.Shared(b, "make_plan.py"), "10000").Output()
	folder := b.TempDir()
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, "plan.mps"), plan, 0o600)
	}
	if err != nil {
		b.Fatal(err)
	}
	convert := func(b *testing.B, from, to string) (peakMB float64) {
		cmd := shell(folder, "exec duplex convert "+from+" -o "+to)
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
		return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	}
	for _, format := range []string{"yaml", "json", "lp"} {
		convert(b, "plan.mps", "plan."+format)
		for _, way := range [][2]string{{"mps", format}, {format, "mps"}} {
			b.Run(way[0]+"-to-"+way[1], func(b *testing.B) {
				peak := 0.0
				for b.Loop() {
					peak = max(peak, convert(b, "plan."+way[0], "out."+way[1]))
				}
				b.ReportMetric(peak, "peak-MB")
			})
		}
	}
}
