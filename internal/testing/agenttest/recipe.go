package agenttest

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// Recipe returns the blocks of commands under a heading of a page of the manual.
func Recipe(t lab.T, page, heading string) (blocks []string) {
	t.Helper()
	text, err := os.ReadFile(page)
	Must(t, err)
	_, section, _ := strings.Cut(string(text), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, part := range strings.Split(section, "```sh\n")[1:] {
		block, _, _ := strings.Cut(part, "```")
		blocks = append(blocks, block)
	}
	if blocks == nil {
		t.Fatalf("%s has no commands under %q", page, heading)
	}
	return blocks
}

// Script runs shell commands on the agent's router, in which novaroutectl acts as an owner.
func (a *Agent) Script(owner, commands string, env ...string) {
	a.t.Helper()
	programs := filepath.Dir(lab.Build(a.t, "cmd/novaroutectl"))
	a.Router.Script(`PATH="$PROGRAMS:$PATH"`+"\n"+commands,
		append(env, "PROGRAMS="+programs, "NOVAROUTE_SOCKET="+a.Socket, "NOVAROUTE_OWNER="+owner, "NOVAROUTE_TOKEN="+Token(owner))...)
}
