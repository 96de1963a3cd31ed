//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/reference"
)

// shell prepares a command line in a folder. $P is a small problem.
func shell(folder, line string) *exec.Cmd {
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "P="+reference.Path("profit-3x2"))
	return cmd
}

func expect(t *testing.T, folder, line string, code int, text string) {
	t.Helper()
	cmd := shell(folder, line)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(out), text) {
		t.Fatalf("%s: exit %d, want %d and %q in\n%s", line, cmd.ProcessState.ExitCode(), code, text, out)
	}
}

func await(t *testing.T, pattern string, ready func(content string) bool) string {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if content, err := os.ReadFile(pattern); err == nil && ready(string(content)) {
			return string(content)
		}
	}
	t.Fatalf("%s never became ready", pattern)
	return ""
}

func TestFullDiskLeavesEarlierResultsWhole(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	expect(t, folder, "duplex run $P -o out && cp -R out kept && mkdir tmp", 0, "wrote")
	// The limit on a file's size also keeps the layout engine from writing its cache.
	expect(t, folder, "ulimit -f 200; TMPDIR=tmp duplex run $P --chip 1 -o out", 1, "cannot write out/")
	expect(t, folder, "diff -r out kept", 0, "")
	expect(t, folder, "duplex run $P -o kept/result.json/sub", 1, "not a directory")
}

// fakeNgspice puts a program on the PATH that notes its process number and hangs.
const fakeNgspice = `mkdir bin tmp; printf '#!/bin/sh\necho $$ > %s/pid\nexec sleep 600\n' "$PWD" > bin/ngspice; chmod +x bin/ngspice; PATH=$PWD/bin:$PATH; `

func TestNgspiceFaults(t *testing.T) {
	t.Parallel()
	expect(t, t.TempDir(), "PATH=$(dirname $(command -v duplex)); duplex solve $P --backend ngspice", 1, "apt install ngspice")
	expect(t, t.TempDir(), fakeNgspice+"duplex solve $P --backend ngspice --timeout 50ms", 1, "time limit")
	expect(t, t.TempDir(), fakeNgspice+`printf '#!/bin/sh\nkill -SEGV $$\n' > bin/ngspice; duplex solve $P --backend ngspice`, 1, "segmentation fault")
	expect(t, t.TempDir(), fakeNgspice+"TMPDIR=absent duplex solve $P --backend ngspice", 1, "absent")
}

func TestInterruptLeavesNoOrphanAndNoFile(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	cmd := shell(folder, fakeNgspice+"TMPDIR=$PWD/tmp exec duplex run $P --ngspice -o out")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	child, _ := strconv.Atoi(strings.TrimSpace(await(t, filepath.Join(folder, "pid"), func(s string) bool { return strings.HasSuffix(s, "\n") })))
	if err := errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait()); cmd.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("it ended with %v", err)
	}
	if err := syscall.Kill(child, 0); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("the child still runs: %v", err)
	}
	expect(t, folder, "! ls out && ! ls tmp | grep -v duplex-cache", 0, "")
}

// Nothing reads the pipe, so the command blocks with result.json staged, where no context can reach it.
func TestSignalEndsABlockedCommand(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		folder := t.TempDir()
		cmd := shell(folder, "echo kept > result.json; mkfifo plot.svg; exec duplex solve $P --backend ideal -o result.json --plot plot.svg")
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		expect(t, folder, "for i in $(seq 2400); do ls .duplex-* && exit; sleep 0.05; done; exit 1", 0, "")
		if err := errors.Join(cmd.Process.Signal(signal), cmd.Wait()); cmd.ProcessState.ExitCode() != exitInterrupted {
			t.Errorf("%v ended it with %v", signal, err)
		}
		expect(t, folder, "! ls .duplex-* && cat result.json", 0, "kept")
	}
}

func TestKilledStudyResumes(t *testing.T) {
	t.Parallel()
	const study = "duplex montecarlo $P --parts standard --chips 6 --jobs 1 -o "
	folder := t.TempDir()
	cmd := shell(folder, "exec "+study+"resumed.json")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	await(t, filepath.Join(folder, "resumed.json.partial"), func(s string) bool { return strings.Count(s, "\n") > 1 })
	if err := errors.Join(cmd.Process.Kill(), cmd.Wait()); err == nil {
		t.Fatal("the study had already ended")
	}
	expect(t, folder, study+"resumed.json && "+study+"whole.json && cmp resumed.json whole.json", 0, "6 of 6 solved")
}
