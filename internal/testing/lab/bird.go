package lab

import (
	"os"
	"path/filepath"
)

const birdSocket = "/run/bird.ctl"

// StartBIRD runs BIRD 2 with this config, usually on a router from [StartHost].
// Kill, Stop and Signal know it as "bird".
func (r *Router) StartBIRD(config string) {
	r.t.Helper()
	path := filepath.Join(r.dir, "bird.conf")
	must(r.t, "write bird.conf", os.WriteFile(path, []byte("log stderr all;\n"+config), 0o600))
	r.launch("bird", "-f", "-c", path, "-s", birdSocket)
	r.await("bird", func() error { return r.Command("birdc", "-s", birdSocket, "show status").Run() })
}

// Birdc runs a command in BIRD and returns its output, which may be a complaint such as
// "Network not found".
func (r *Router) Birdc(command string) string {
	r.t.Helper()
	output, err := r.Command("birdc", "-s", birdSocket, command).CombinedOutput()
	if len(output) == 0 {
		must(r.t, "birdc "+command, err)
	}
	return string(output)
}
