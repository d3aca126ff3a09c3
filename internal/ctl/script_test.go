package ctl

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"novaroutectl": func() { os.Exit(Main()) }})
}

// A scene is the agent and the two routers of one script. It is also the lab's T there.
type scene struct {
	*testscript.TestScript
	agent *agenttest.Agent
	peer  *lab.Router
}

type sceneKey struct{}

func (*scene) Helper()            {}
func (*scene) Failed() bool       { return false }
func (s *scene) Cleanup(f func()) { s.Defer(f) }

// scriptCommands are what the scripts in testdata can use, besides testscript's own.
var scriptCommands = map[string]func(s *scene, args []string){
	// agent VERSION [CONFIG] starts the routers of agenttest.Pair and the agent.
	"agent": func(s *scene, args []string) {
		var node *lab.Router
		var configs []string
		for _, file := range args[1:] {
			configs = append(configs, s.ReadFile(file))
		}
		node, s.peer = agenttest.Pair(s, lab.Version(args[0]))
		s.agent = agenttest.Start(s, node, configs...)
		s.agent.Status()
		s.Setenv("NOVAROUTE_SOCKET", s.agent.Socket)
	},
	"as": func(s *scene, args []string) {
		s.Setenv("NOVAROUTE_OWNER", args[0])
		s.Setenv("NOVAROUTE_TOKEN", agenttest.Token(args[0]))
	},
	// connect OWNER registers a program that stays connected.
	"connect":     func(s *scene, args []string) { s.agent.Register(args[0]) },
	"kill-agent":  func(s *scene, _ []string) { s.agent.Kill() },
	"stop-agent":  func(s *scene, _ []string) { s.agent.Stop(syscall.SIGTERM) },
	"start-agent": func(s *scene, _ []string) { s.agent.Start() },
	"settle":      func(s *scene, _ []string) { s.agent.Settle() },
	"log":         func(s *scene, _ []string) { fmt.Fprint(s.Stdout(), s.agent.Log()) },
	"running":     func(s *scene, _ []string) { fmt.Fprint(s.Stdout(), s.agent.Router.Running()) },
	"on-node":     func(s *scene, args []string) { s.agent.Router.Run(args[0], args[1:]...) },
	"stop-frr": func(s *scene, args []string) {
		for _, daemon := range args {
			s.agent.Router.Kill(daemon)
		}
	},
	"paused":   func(s *scene, args []string) { s.agent.Pause(func() { exits(s, args) }) },
	"peer-has": func(s *scene, args []string) { agenttest.AwaitTable(s, s.peer, args...) },
	"exits":    exits,
	// await PATTERN PROGRAM... runs a program until its output matches.
	"await": func(s *scene, args []string) {
		pattern := regexp.MustCompile("(?m)" + args[0])
		agenttest.Await(s, args[0], func() bool {
			_ = s.Exec(args[1], args[2:]...)
			return pattern.MatchString(s.ReadFile("stdout"))
		})
	},
	// capture NAME PATTERN sets a variable to a group of the last output.
	"capture": func(s *scene, args []string) {
		match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(s.ReadFile("stdout"))
		if match == nil {
			s.Fatalf("no match for %s", args[1])
		}
		s.Setenv(args[0], match[1])
	},
}

// exits STATUS PROGRAM... wants exactly this exit status.
func exits(s *scene, args []string) {
	var exit *exec.ExitError
	if err := s.Exec(args[1], args[2:]...); !errors.As(err, &exit) || strconv.Itoa(exit.ExitCode()) != args[0] {
		s.Fatalf("want exit status %s, got %v", args[0], err)
	}
}

// marker matches the tokens of agenttest and the passwords of the scripts.
var marker = regexp.MustCompile(`(admin|novaedge|novanet|wrong)-token|hunter2`)

// novaroutectl runs the program, and fails if it shows a secret unasked.
func novaroutectl(ts *testscript.TestScript, mustFail bool, args []string) {
	if mustFail {
		exits(&scene{TestScript: ts}, slices.Concat([]string{"1", "novaroutectl"}, args))
	} else {
		ts.Check(ts.Exec("novaroutectl", args...))
	}
	if output := ts.ReadFile("stdout") + ts.ReadFile("stderr"); marker.MatchString(output) && !slices.Contains(args, "--show-secrets") {
		ts.Fatalf("the output shows a secret")
	}
}

func runScripts(t *testing.T, dir string) {
	commands := map[string]func(*testscript.TestScript, bool, []string){"ctl": novaroutectl}
	for name, run := range scriptCommands {
		commands[name] = func(ts *testscript.TestScript, _ bool, args []string) {
			s := ts.Value(sceneKey{}).(*scene)
			s.TestScript = ts
			run(s, args)
		}
	}
	testscript.Run(t, testscript.Params{Dir: dir, Cmds: commands, RequireExplicitExec: true, Setup: func(env *testscript.Env) error {
		env.Values[sceneKey{}] = &scene{}
		env.Setenv("GORACE", "atexit_sleep_ms=0")
		return nil
	}})
}

func TestWithoutAgent(t *testing.T) { runScripts(t, "testdata/alone") }

func TestWithAgent(t *testing.T) {
	lab.Require(t)
	runScripts(t, "testdata/agent")
}
