package frrk8s

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/spf13/pflag"
)

// DefaultOwner is the owner of the resources' intents, unless a flag names another.
const DefaultOwner = "frr-k8s"

// Options hold for all of a node's resources.
type Options struct {
	// AllowRaw admits resources with raw config.
	AllowRaw bool
	// AlwaysBlock holds the prefixes within which no neighbor's route is accepted.
	AlwaysBlock []netip.Prefix
}

// AddFlags adds the flags that the bridge and a preview share.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&o.AllowRaw, "allow-raw", false, "take the resources' raw config, which passes the owner's policy by; the owner also needs raw_config")
	flags.Func("always-block", "a `list` of prefixes within which the resources' neighbors have no route accepted", func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			prefix, err := netip.ParsePrefix(strings.TrimSpace(text))
			if err != nil || prefix.Addr().Is4In6() {
				return fmt.Errorf("%q is not a prefix, such as 192.0.2.0/24", text)
			}
			o.AlwaysBlock = append(o.AlwaysBlock, prefix)
		}
		return nil
	})
}
