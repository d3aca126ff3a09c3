package lab

import "strings"

// StartWithVRFs is Start for a router whose VRFs work. The kernel may have no VRF devices, so each is a network
// namespace, as FRR also allows. It runs zebra, staticd and bgpd.
func StartWithVRFs(t T, v Version, names ...string) *Router {
	t.Helper()
	r := newRouter(t, v)
	r.namespaceVRFs = true
	for _, name := range names {
		r.Script("ip netns add " + name + "\nip -n " + name + " link set lo up")
	}
	return r.startFRR([]string{"zebra", "staticd", "bgpd"})
}

// Script runs shell commands inside the router, with more variables, and fails at the first error.
func (r *Router) Script(commands string, env ...string) {
	r.t.Helper()
	cmd := r.Command("bash", "-euc", commands)
	cmd.Env = append(cmd.Env, env...)
	if output, err := cmd.CombinedOutput(); err != nil {
		r.t.Fatalf("%s\n%v: %s", commands, err, output)
	}
}

// Reaches reports whether a packet from a VRF, or from the default one, gets an answer from an address.
func (r *Router) Reaches(vrf, address string) bool {
	// A closed port answers too, so nothing has to listen.
	args := []string{"timeout", "1", "env", "LC_ALL=C", "bash", "-c", "</dev/tcp/" + address + "/9"}
	if vrf != "" {
		args = append([]string{"ip", "netns", "exec", vrf}, args...)
	}
	output, _ := r.Command(args[0], args[1:]...).CombinedOutput()
	return strings.Contains(string(output), "Connection refused")
}
