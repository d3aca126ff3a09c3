package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/novaroute/novaroute/internal/cli"
	"github.com/novaroute/novaroute/internal/frr/presence"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"novaroute": func() { os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr)) },
	})
}

type commands = map[string]func(ts *testscript.TestScript, negated bool, args []string)

func commonCommands() commands {
	return commands{
		// status N PROGRAM ARGS... runs a program that must exit with N.
		"status": func(ts *testscript.TestScript, _ bool, args []string) {
			got := "exit status 0"
			if err := ts.Exec(args[1], args[2:]...); err != nil {
				got = err.Error()
			}
			if got != "exit status "+args[0] {
				ts.Fatalf("%s, want %s", got, args[0])
			}
		},
		// mode OCTAL FILE checks a file's permissions.
		"mode": func(ts *testscript.TestScript, _ bool, args []string) {
			info, err := os.Stat(ts.MkAbs(args[1]))
			ts.Check(err)
			if got := fmt.Sprintf("%o", info.Mode().Perm()); got != args[0] {
				ts.Fatalf("%s has mode %s", args[1], got)
			}
		},
	}
}

func TestOffline(t *testing.T) {
	examples, _ := filepath.Abs("../../docs/examples")
	testscript.Run(t, testscript.Params{Dir: "testdata/offline", Cmds: commonCommands(), Setup: func(env *testscript.Env) error {
		env.Setenv("EXAMPLES", examples)
		return nil
	}})
}

// TestLive gives each script a router of its own. $FRR and $STATE are the flags that name it.
func TestLive(t *testing.T) {
	scripts, _ := filepath.Glob("testdata/live/*.txtar")
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, script := range scripts {
			t.Run(strings.TrimSuffix(filepath.Base(script), ".txtar"), func(t *testing.T) {
				router := lab.Start(t, v, "zebra", "staticd", "bgpd")
				testscript.Run(t, testscript.Params{Files: []string{script}, Cmds: routerCommands(t, router), Setup: func(env *testscript.Env) error {
					env.Setenv("SOCKETS", router.SocketDir())
					env.Setenv("FRR", "--vty-socket="+router.SocketDir())
					env.Setenv("STATE", "--state-dir="+filepath.Join(env.WorkDir, "state"))
					return nil
				}})
			})
		}
	})
}

func routerCommands(t *testing.T, router *lab.Router) commands {
	all := commonCommands()
	// running prints the running config, as vtysh has it.
	all["running"] = func(ts *testscript.TestScript, _ bool, _ []string) { _, _ = fmt.Fprint(ts.Stdout(), router.Running()) }
	// load LINE... changes the router behind our back.
	all["load"] = func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Check(router.TryLoad(strings.Join(args, "\n")))
	}
	// await TEXT PROGRAM ARGS... runs a program until it prints the text.
	all["await"] = func(ts *testscript.TestScript, _ bool, args []string) {
		lab.Eventually(t, args[0], func() error {
			if err := ts.Exec(args[1], args[2:]...); err != nil || !strings.Contains(ts.ReadFile("stdout"), args[0]) {
				return fmt.Errorf("error %w, output %s", err, ts.ReadFile("stdout"))
			}
			return nil
		})
	}
	// claim marks the router as run by an agent.
	all["claim"] = func(ts *testscript.TestScript, _ bool, _ []string) {
		claim, err := presence.Announce(router.SocketDir())
		ts.Check(err)
		ts.Defer(claim.Close)
	}
	return all
}
