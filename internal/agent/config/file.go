package config

import (
	"net/netip"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/wire"
	"github.com/novaroute/novaroute/policy"
)

// fileVersion is the newest format of the config. A file without a version is of the first.
const fileVersion = 1

type file struct {
	Version           uint32 `json:"version"`
	ListenSocket      string `json:"listen_socket"`
	LogLevel          string `json:"log_level"`
	MetricsAddress    string `json:"metrics_address"`
	StateDir          string `json:"state_dir"`
	DisconnectGrace   uint32 `json:"disconnect_grace_period"`
	RestartGrace      uint32 `json:"restart_grace_period"`
	ReconcileInterval uint32 `json:"reconcile_interval"`
	Shutdown          string `json:"shutdown"`
	KernelAudit       bool   `json:"kernel_audit"`
	IntentsDir        string `json:"intents_dir"`

	FRR      fileFRR              `json:"frr"`
	BGP      fileBGP              `json:"bgp"`
	Owners   map[string]fileOwner `json:"owners"`
	Liveness settings.Config      `json:"liveness"`
	intents.Node
}

type fileFRR struct {
	SocketDir      string `json:"socket_dir"`
	ConnectTimeout uint32 `json:"connect_timeout"`
	RetryInterval  uint32 `json:"retry_interval"`
	Transport      string `json:"transport"`
	Exclusive      bool   `json:"exclusive"`
	Rehearse       string `json:"rehearse"`
	BaseConfig     string `json:"base_config"`
	TemplatesDir   string `json:"templates_dir"`
}

type fileBGP struct {
	LocalAS      uint32        `json:"local_as"`
	RouterID     netip.Addr    `json:"router_id"`
	ASBase       uint32        `json:"as_base"`
	AutoRouterID bool          `json:"auto_router_id"`
	Peers        []filePeer    `json:"peers"`
	VNIs         []intents.VNI `json:"vnis"`
}

type filePeer struct {
	intents.Peer
	PasswordFile string `json:"password_file"`
	MaxPrefixes  uint32 `json:"max_prefixes"`
}

type fileOwner struct {
	Token           intents.Secret   `json:"token"`
	TokenFile       string           `json:"token_file"`
	AllowedPrefixes policy.Allowance `json:"allowed_prefixes"`
	// AllowedCIDRs is taken beside allowed_prefixes too: ignored, it would widen the owner's rights.
	AllowedCIDRs         []netip.Prefix              `json:"allowed_cidrs"`
	VRFs                 map[string]policy.Allowance `json:"vrfs"`
	MaxPrefixes          uint32                      `json:"max_prefixes"`
	WithdrawOnDisconnect bool                        `json:"withdraw_on_disconnect"`
	May                  []policy.Right              `json:"may"`
	VNIs                 []policy.VNIRange           `json:"vnis"`
	Review               bool                        `json:"review"`
	RawConfig            bool                        `json:"raw_config"`
}

func defaults() file {
	return file{
		ListenSocket:      wire.DefaultSocket,
		LogLevel:          "info",
		MetricsAddress:    ":9100",
		StateDir:          "/var/lib/novaroute",
		RestartGrace:      120,
		ReconcileInterval: 30,
		Shutdown:          "withdraw",
		KernelAudit:       true,
		FRR:               fileFRR{SocketDir: "/run/frr", ConnectTimeout: 10, RetryInterval: 5, Transport: "vty", Rehearse: RehearseAuto},
		Liveness:          settings.Default(),
	}
}
