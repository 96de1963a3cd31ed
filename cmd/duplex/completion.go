package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a completion script for bash, zsh or fish",
		ArgsUsage: "SHELL",
		Description: `The script completes commands, flags and file names.

Example:
  source <(duplex completion bash)`,
		Action: func(c *cli.Context) error {
			args, err := arguments(c, "SHELL")
			if err != nil {
				return err
			}
			var script string
			switch args[0] {
			case "bash":
				script = bashCompletion(c.App)
			case "zsh":
				script = "autoload -U +X compinit bashcompinit && compinit && bashcompinit\n" + bashCompletion(c.App)
			case "fish":
				if script, err = c.App.ToFishCompletion(); err != nil {
					return err
				}
			default:
				return usagef("unknown shell %q: use bash, zsh or fish", args[0])
			}
			_, err = io.WriteString(c.App.Writer, script)
			return err
		},
	}
}

// bashCompletion lists the words in the script itself. The library's own way is
// to run the line so far, which for duplex could start a long study.
func bashCompletion(app *cli.App) string {
	var names []string
	var cases strings.Builder
	for _, command := range app.VisibleCommands() {
		names = append(names, command.Name)
		flags := []string{"--help"}
		for _, f := range command.VisibleFlags() {
			if name := f.Names()[0]; name != "help" {
				flags = append(flags, "--"+name)
			}
		}
		fmt.Fprintf(&cases, "      %s) choices=%q ;;\n", command.Name, strings.Join(flags, " "))
	}
	return fmt.Sprintf(`_duplex() {
  local word="${COMP_WORDS[COMP_CWORD]}" choices=""
  if [ "$COMP_CWORD" -eq 1 ]; then
    choices="%s --help --version"
  elif [ "${word:0:1}" = "-" ]; then
    case "${COMP_WORDS[1]}" in
%s    esac
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$word"))
}
complete -o default -F _duplex duplex
`, strings.Join(names, " "), cases.String())
}
