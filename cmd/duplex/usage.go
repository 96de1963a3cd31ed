package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

// usageError marks bad usage or bad input, which exits with code 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// badInput marks err, if there is one, as the user's to fix.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// arguments returns the command's positional arguments, which must match names.
func arguments(c *cli.Context, names ...string) ([]string, error) {
	switch got := c.Args().Slice(); {
	case len(got) < len(names):
		return nil, usagef("%s needs %s (see \"duplex %s --help\")", c.Command.Name, names[len(got)], c.Command.Name)
	case len(got) > len(names):
		return nil, usagef("%s: unexpected argument %q", c.Command.Name, got[len(names)])
	default:
		return got, nil
	}
}

func unknownCommand(c *cli.Context, name string) error {
	var names []string
	for _, command := range c.App.VisibleCommands() {
		names = append(names, command.Name)
	}
	return usagef("unknown command %s; %s", safetext.Quote(name), document.Suggest(name, names))
}

// flagsFirst moves a command's flags ahead of its positional arguments, since
// urfave/cli stops reading flags at the first of those.
func flagsFirst(app *cli.App, args []string) []string {
	if len(args) < 3 || app.Command(args[1]) == nil {
		return args
	}
	command := app.Command(args[1])
	flags, positional := slices.Clone(args[:2]), []string{"--"}
	for i := 2; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return slices.Concat(flags, positional, args[i+1:])
		case len(arg) < 2 || arg[0] != '-':
			positional = append(positional, arg)
		case !takesValue(command, strings.TrimLeft(arg, "-")):
			flags = append(flags, arg)
		case i+1 == len(args):
			return append(flags, arg) // the library reports the missing value
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return append(flags, positional...)
}

func takesValue(command *cli.Command, name string) bool {
	for _, f := range command.Flags {
		if described, ok := f.(cli.DocGenerationFlag); ok && slices.Contains(f.Names(), name) {
			return described.TakesValue()
		}
	}
	return false
}
