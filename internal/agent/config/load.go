package config

import (
	"fmt"
	"log/slog"
	"maps"
	"net"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/policy"
)

// maxSocketPath is the kernel's limit for the path of a Unix socket.
const maxSocketPath = 107

// Env looks up an environment variable, as os.LookupEnv does.
type Env func(name string) (string, bool)

// Load reads a config. Its error lists every fault, with line and field.
func Load(path string, env Env) (*Config, error) { return load(path, env, true) }

// LoadForPreview is Load for someone who only renders, and so needs no tokens.
func LoadForPreview(path string, env Env) (*Config, error) { return load(path, env, false) }

func load(path string, env Env, tokens bool) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	l := loader{file: defaults(), dir: filepath.Dir(path), env: env, tokens: tokens}
	document, err := fields.Decode(path, text, &l.file, l.expand)
	if err != nil {
		return nil, err
	}
	if l.Version > fileVersion {
		return nil, fmt.Errorf("%s: version %d needs a newer NovaRoute; this one reads up to %d", path, l.Version, fileVersion)
	}
	l.loadSettings()
	l.loadOwners()
	l.loadIntents()
	l.loadRendering()
	l.faults = append(l.faults, misspeltKeys(document)...)
	if len(l.faults)+len(document.Faults) > 0 {
		// A misspelled key is the likely cause of a missing one.
		return nil, document.Err(append(l.faults, document.Unknown...)...)
	}
	for _, warning := range slices.Concat(document.Unknown, document.Warnings) {
		l.warn("%v", warning)
	}
	l.warnOfSharedTokens(document)
	l.config.IntentsDir = IntentsDir{Path: l.beside(l.IntentsDir), base: l.config.Intents}
	config, warnings, err := l.config.ReadIntentsDir()
	if err != nil {
		return nil, err
	}
	config.Warnings = append(config.Warnings, warnings...)
	return config, nil
}

// guardWords are parts of the keys that restrict an owner.
var guardWords = regexp.MustCompile(`(?i)^[a-z].*(cidr|prefix|review|vrf|vni|disconnect)|^(allow|may|cidr|prefix|review|vrf|vni)`)

// misspeltKeys returns the unknown keys that cannot be ignored, since that could switch a guard off.
// Among an owner's keys, those include one that is misplaced, or that only speaks of a guard.
func misspeltKeys(document *fields.Document) []*fields.Error {
	return slices.Concat(document.NearMisses, slices.DeleteFunc(slices.Clone(document.Unknown), func(unknown *fields.Error) bool {
		key := unknown.Field[strings.LastIndexByte(unknown.Field, '.')+1:]
		return !strings.HasPrefix(unknown.Field, "owners.") || !guardWords.MatchString(key)
	}))
}

type loader struct {
	file
	dir    string
	env    Env
	tokens bool
	config Config
	faults []*fields.Error
}

func (l *loader) fail(field, format string, args ...any) {
	l.faults = append(l.faults, &fields.Error{Field: field, Message: fmt.Sprintf(format, args...)})
}

func (l *loader) warn(format string, args ...any) {
	l.config.Warnings = append(l.config.Warnings, fmt.Sprintf(format, args...))
}

func (l *loader) check(field string, err error) {
	l.faults = append(l.faults, fields.Faults(field, err)...)
}

// beside resolves a path that may be relative to the config file.
func (l *loader) beside(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(l.dir, path)
}

func (l *loader) loadSettings() {
	c := &l.config
	c.ListenSocket = l.nonEmpty("listen_socket", l.ListenSocket)
	if len(c.ListenSocket) > maxSocketPath {
		l.fail("listen_socket", "is longer than %d bytes, the limit for a Unix socket", maxSocketPath)
	}
	c.MetricsAddress = l.MetricsAddress
	if _, port, err := net.SplitHostPort(c.MetricsAddress); c.MetricsAddress != "" && (err != nil || !isPort(port)) {
		l.fail("metrics_address", "%q is not an address such as :9100 or 127.0.0.1:9100", c.MetricsAddress)
	}
	c.StateDir = l.nonEmpty("state_dir", l.StateDir)
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	c.LogLevel = levels[l.oneOf("log_level", l.LogLevel, "debug", "info", "warn", "error")]
	c.Retain = l.oneOf("shutdown", l.Shutdown, "withdraw", "retain") == "retain"
	c.DisconnectGrace = time.Duration(l.DisconnectGrace) * time.Second
	c.RestartGrace = time.Duration(l.RestartGrace) * time.Second
	c.ReconcileInterval = l.positive("reconcile_interval", l.ReconcileInterval)
	c.KernelAudit = l.KernelAudit
	c.FRR = FRR{
		SocketDir:     l.nonEmpty("frr.socket_dir", l.FRR.SocketDir),
		Timeout:       l.positive("frr.connect_timeout", l.FRR.ConnectTimeout),
		RetryInterval: l.positive("frr.retry_interval", l.FRR.RetryInterval),
		Vtysh:         l.oneOf("frr.transport", l.FRR.Transport, "vty", "vtysh") == "vtysh",
		Exclusive:     l.FRR.Exclusive,
		Rehearse:      l.oneOf("frr.rehearse", l.FRR.Rehearse, RehearseAuto, RehearseAlways, RehearseNever),
	}
	c.Liveness = l.Liveness
	for _, fault := range fields.Faults("", c.Liveness.Validate()) {
		field, message, _ := strings.Cut(fault.Message, ": ")
		l.fail(field, "%s", message)
	}
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

func (l *loader) nonEmpty(field, value string) string {
	if value == "" {
		l.fail(field, "cannot be empty")
	}
	return value
}

func (l *loader) positive(field string, seconds uint32) time.Duration {
	if seconds == 0 {
		l.fail(field, "must be at least 1 second")
	}
	return time.Duration(seconds) * time.Second
}

func (l *loader) oneOf(field, value string, choices ...string) string {
	value = strings.ToLower(strings.TrimSpace(value))
	if !slices.Contains(choices, value) {
		l.fail(field, "%.40q is not one of %s", value, strings.Join(choices, ", "))
	}
	return value
}

func (l *loader) loadOwners() {
	if len(l.Owners) == 0 {
		l.fail("owners", "needs at least one owner")
	}
	l.config.Policy, l.config.Owners = policy.Policy{}, map[string]Owner{}
	for _, name := range slices.Sorted(maps.Keys(l.Owners)) {
		owner, path := l.Owners[name], "owners."+name
		l.check(path, intents.CheckOwner(name))
		owner.AllowedPrefixes.CIDRs = append(owner.AllowedPrefixes.CIDRs, owner.AllowedCIDRs...)
		allowed := map[string]policy.Allowance{"": l.allowance(path+".allowed_prefixes", owner.AllowedPrefixes)}
		for _, vrf := range slices.Sorted(maps.Keys(owner.VRFs)) {
			if vrf == "" || strings.EqualFold(vrf, "default") {
				l.fail(path+".vrfs", "the default VRF's rights are given by allowed_prefixes")
			}
			allowed[vrf] = l.allowance(path+".vrfs."+vrf, owner.VRFs[vrf])
		}
		if _, hasAdmin := l.Owners[intents.Admin]; owner.Review && !hasAdmin {
			l.fail(path+".review", "needs an owner named %s, who approves", intents.Admin)
		}
		l.config.Policy[name] = policy.Owner{Token: l.token(path, owner), Allowed: allowed, MaxPrefixes: int(owner.MaxPrefixes), May: owner.May, VNIs: owner.VNIs,
			RawConfig: owner.RawConfig}
		l.config.Owners[name] = Owner{WithdrawOnDisconnect: owner.WithdrawOnDisconnect, Review: owner.Review}
	}
}

func (l *loader) allowance(path string, allowance policy.Allowance) policy.Allowance {
	if allowance.Type == 0 {
		l.fail(path+".type", "is required: host_only, subnet or any")
	}
	for i, cidr := range allowance.CIDRs {
		allowance.CIDRs[i] = cidr.Masked()
		if !cidr.IsValid() {
			l.fail(fmt.Sprintf("%s.allowed_cidrs[%d]", path, i), "cannot be empty")
		}
	}
	return allowance
}

func (l *loader) token(path string, owner fileOwner) intents.Secret {
	switch {
	case !l.tokens:
		return ""
	case owner.TokenFile == "":
		if owner.Token == "" {
			l.fail(path+".token", "is required, unless token_file is given")
		} else if frrconf.Masked(string(owner.Token)) {
			l.fail(path+".token", "is the mask, and not the real token")
		}
		return owner.Token
	case owner.Token != "":
		l.fail(path+".token_file", "cannot be given with token")
	}
	text, err := textfile.Read(l.beside(owner.TokenFile))
	l.check(path+".token_file", err)
	token := l.nonEmpty(path+".token_file", strings.TrimSpace(string(text)))
	if strings.Contains(token, "\n") {
		l.warn("%s has more than one line, and all of them are the token", l.beside(owner.TokenFile))
	}
	return intents.Secret(token)
}

func (l *loader) warnOfSharedTokens(document *fields.Document) {
	first := map[intents.Secret]string{}
	for _, name := range slices.Sorted(maps.Keys(l.config.Policy)) {
		token := l.config.Policy[name].Token
		if other, shared := first[token]; shared && token != "" {
			l.warn("%s: owners.%s: has the token of %s, so each can act as the other", document.Place("owners."+name), name, other)
		} else {
			first[token] = name
		}
	}
}
