// Package version names the release that a program was built from. It reads only the build info.
package version

import "runtime/debug"

// release is set by the linker in a release build.
var release string

// String returns the release, such as "v1.2.3", or "dev" for a build that has none.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
