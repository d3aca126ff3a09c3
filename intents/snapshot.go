package intents

import "net/netip"

// A Snapshot is everything that decides FRR's config at one moment.
type Snapshot struct {
	Node
	BGP      BGP
	Drain    bool
	Observed Observed
	// Entries may come in any order.
	Entries []Entry
}

// Observed is the state of zebra and of the liveness sessions, on which some intents depend.
type Observed struct {
	// Installed lists zebra's installed routes that a prefix may depend on.
	Installed []InstalledRoute `json:"installed,omitzero"`
	// Closed lists the liveness sessions whose gates are closed.
	Closed []Session `json:"closed,omitzero"`
	// PartlyDown lists the active sessions that run for some owners, and so are closed only for those who have set them down.
	PartlyDown []Session `json:"partly_down,omitzero"`
}

// An InstalledRoute is a route that zebra reports as installed.
type InstalledRoute struct {
	Prefix netip.Prefix `json:"prefix"`
	VRF    string       `json:"vrf,omitzero"`
	// Foreign marks a route that FRR found in the kernel, which supports no originated prefix.
	Foreign bool `json:"foreign,omitzero"`
	// FromBGP marks a route that BGP has learned, which does not count for a BGP prefix's require_installed.
	FromBGP bool `json:"from_bgp,omitzero"`
}
