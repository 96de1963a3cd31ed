package spice

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runTied runs a command that ends with this process, even if that is killed.
func runTied(command *exec.Cmd) error {
	runtime.LockOSThread() // the signal comes when the starting thread ends
	defer runtime.UnlockOSThread()
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return command.Run()
}
