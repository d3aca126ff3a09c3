// Package settings is the `liveness` section of the agent's config. It is a package of its own so
// that a program can read the config without linking the prober and its metrics. It does no I/O.
package settings

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"

	"github.com/hashicorp/go-multierror"
)

// Config holds the settings of all sessions. Decode it over [Default].
type Config struct {
	BindIP            netip.Addr `json:"bind_ip"`
	Port              int        `json:"port"`
	PassiveMode       bool       `json:"passive_mode"`
	HonorPeerPassive  bool       `json:"honor_peer_passive"`
	TxMin             Duration   `json:"tx_min"`
	RxMin             Duration   `json:"rx_min"`
	DetectMult        int        `json:"detect_mult"`
	MinTxFloor        Duration   `json:"min_tx_floor"`
	MaxTxCeil         Duration   `json:"max_tx_ceil"`
	BackoffMax        Duration   `json:"backoff_max"`
	MaxEvents         int        `json:"max_events"`
	EnablePeerMetrics bool       `json:"enable_peer_metrics"`
}

// Default returns the settings that hold where the config is silent.
func Default() Config {
	return Config{
		BindIP:           netip.IPv4Unspecified(),
		Port:             44880,
		PassiveMode:      true,
		HonorPeerPassive: true,
		TxMin:            Duration(time.Second),
		RxMin:            Duration(time.Second),
		DetectMult:       3,
		MinTxFloor:       Duration(50 * time.Millisecond),
		MaxTxCeil:        Duration(3 * time.Second),
		BackoffMax:       Duration(time.Minute),
		MaxEvents:        10240,
	}
}

// Filled replaces the zeros that stand for a default.
func (c Config) Filled() Config {
	defaults := Default()
	c.MinTxFloor = cmp.Or(c.MinTxFloor, defaults.MinTxFloor)
	c.MaxTxCeil = cmp.Or(c.MaxTxCeil, defaults.MaxTxCeil)
	c.BackoffMax = cmp.Or(c.BackoffMax, defaults.BackoffMax)
	c.MaxEvents = cmp.Or(c.MaxEvents, defaults.MaxEvents)
	return c
}

// maxInterval fits the packet's 32 bits of microseconds.
const maxInterval = Duration(time.Hour)

// Validate returns every mistake, each beginning with its key, such as "liveness.tx_min".
func (c Config) Validate() error {
	c = c.Filled()
	var errs *multierror.Error
	check := func(ok bool, key string, value any, want string) {
		if !ok {
			errs = multierror.Append(errs, fmt.Errorf("liveness.%s: is %v, want %s", key, value, want))
		}
	}
	between := func(key string, value, least Duration) {
		check(least <= value && value <= maxInterval, key, value, fmt.Sprintf("%v to %v", least, maxInterval))
	}
	check(c.BindIP.Is4(), "bind_ip", c.BindIP, "an IPv4 address")
	check(0 <= c.Port && c.Port <= math.MaxUint16, "port", c.Port, "0 to 65535")
	between("tx_min", c.TxMin, Duration(time.Microsecond))
	between("rx_min", c.RxMin, Duration(time.Microsecond))
	check(1 <= c.DetectMult && c.DetectMult <= math.MaxUint8, "detect_mult", c.DetectMult, "1 to 255")
	between("min_tx_floor", c.MinTxFloor, Duration(time.Microsecond))
	between("max_tx_ceil", c.MaxTxCeil, c.MinTxFloor)
	between("backoff_max", c.BackoffMax, c.MinTxFloor)
	check(c.MaxEvents > 0, "max_events", c.MaxEvents, "more than 0")
	return errs.ErrorOrNil()
}

// Clamp brings an interval between the floor and the ceiling.
func (c *Config) Clamp(interval time.Duration) time.Duration {
	return min(max(interval, time.Duration(c.MinTxFloor)), time.Duration(c.MaxTxCeil))
}

// Duration is written as text, such as "100ms".
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(strings.ToLower(strings.TrimSpace(string(text))))
	if err == nil {
		*d = Duration(parsed)
	}
	return err
}
