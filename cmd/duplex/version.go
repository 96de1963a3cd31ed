package main

import (
	"runtime/debug"
	"strings"
)

// release is the version of a build that carries no tag.
const release = "0.1.0"

// version returns the module's tag if the build has one, and otherwise the
// release with the commit.
func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok || !strings.HasPrefix(info.Main.Version, "v") {
		return release
	}
	if untagged, ok := strings.CutPrefix(info.Main.Version, "v0.0.0-"); ok {
		return release + " (" + untagged + ")"
	}
	return info.Main.Version[1:]
}
