//go:build !linux

package spice

import "os/exec"

// runTied runs a command. Only Linux can tie its life to that of this process.
func runTied(command *exec.Cmd) error { return command.Run() }
