// Command duplex compiles an optimisation problem into an analog circuit and
// shows how well that circuit would solve it. Run "duplex help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/cmd/duplex/internal/layoutcache"
)

// Exit codes.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	layoutcache.Restore()
	os.Exit(execute(interruptible(), os.Args, os.Stdout, os.Stderr))
}

// commands returns every command, in the order of the help page.
func commands() []*cli.Command {
	return []*cli.Command{
		// One problem, end to end.
		runCommand(),
		solveCommand(),
		compareCommand(),
		designCommand(),

		// Decks.
		netlistCommand(),
		simCommand(),

		// Pictures.
		diagramCommand(),

		// Hardware studies.
		sweepCommand(),
		montecarloCommand(),
		mergeCommand(),
		budgetCommand(),
		marginsCommand(),
		bomCommand(),

		// Problems and the paper.
		exampleCommand(),
		generateCommand(),
		convertCommand(),
		boundsCommand(),
		verifyCommand(),
		paperCommand(),

		completionCommand(),
	}
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	app := newApp(stdout, stderr)
	err := app.RunContext(ctx, flagsFirst(app, args))
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		sayInterrupted(stderr)
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "duplex:", err)
	if errors.As(err, new(usageError)) || errors.As(err, new(cli.ExitCoder)) && !errors.As(err, new(*exec.ExitError)) {
		return exitUsage
	}
	return exitFailed
}

func newApp(stdout, stderr io.Writer) *cli.App {
	badFlag := func(c *cli.Context, err error, _ bool) error {
		return usagef("%w (see \"%s --help\")", err, c.Command.HelpName)
	}
	app := &cli.App{
		Name:           "duplex",
		HelpName:       "duplex",
		Usage:          "compile an optimisation problem into an analog circuit, and simulate it",
		Version:        version(),
		Description:    "Start with:\n  duplex example profit-7x4\n  duplex run profit-7x4.yaml -o out\n\nA PROBLEM is a YAML, JSON, MPS or LP file, plain or gzipped.\n\"duplex COMMAND --help\" lists a command's flags, with an example.",
		Commands:       commands(),
		Writer:         stdout,
		ErrWriter:      stderr,
		OnUsageError:   badFlag,
		ExitErrHandler: func(*cli.Context, error) {},
		Action: func(c *cli.Context) error {
			if c.Args().Present() {
				return unknownCommand(c, c.Args().First())
			}
			return cli.ShowAppHelp(c)
		},
	}
	for _, command := range app.Commands {
		command.OnUsageError = badFlag
		command.HideHelpCommand = true
	}
	return app
}
