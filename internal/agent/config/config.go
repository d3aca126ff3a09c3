// Package config reads the agent's config file, and the files that it names. It writes nothing.
package config

import (
	"log/slog"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

// DefaultPath is where the agent looks for its config.
const DefaultPath = "/etc/novaroute/config.json"

// Config is a valid config. docs/configuration.md describes each key.
type Config struct {
	Startup
	LogLevel        slog.Level
	DisconnectGrace time.Duration
	RestartGrace    time.Duration
	// Retain leaves FRR as it is at shutdown.
	Retain bool

	Policy policy.Policy
	Owners map[string]Owner
	// Intents holds the BGP settings, node settings and static peers that the config gives,
	// and the intents of its IntentsDir.
	Intents    intents.Snapshot
	IntentsDir IntentsDir
	// Render holds the templates and the base config.
	Render render.Options

	// Warnings name what is valid but likely a slip, such as a key that was not understood.
	Warnings []string
}

// Startup is the part of the config that a reload does not change.
type Startup struct {
	ListenSocket string
	// MetricsAddress is empty for no HTTP server.
	MetricsAddress    string
	StateDir          string
	ReconcileInterval time.Duration
	KernelAudit       bool
	FRR               FRR
	Liveness          settings.Config
}

// FRR says how to reach FRR, and how much of its config is the agent's.
type FRR struct {
	SocketDir     string
	Timeout       time.Duration
	RetryInterval time.Duration
	Vtysh         bool
	Exclusive     bool
	Rehearse      string
}

// The values of FRR.Rehearse.
const (
	RehearseAuto   = "auto"
	RehearseAlways = "always"
	RehearseNever  = "never"
)

// Owner is how the agent treats an owner, beyond its policy.
type Owner struct {
	WithdrawOnDisconnect bool
	Review               bool
}
