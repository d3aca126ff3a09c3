package ctl

import (
	"fmt"
	"io"
	"slices"
	"strings"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
)

// intentColumns say how far an intent has come, where that is not all the way.
func intentColumns[T interface{ GetIntent() *pb.IntentStatus }](before ...column[T]) []column[T] {
	return append(before,
		column[T]{"STALE", func(r T) any { return when(r.GetIntent().GetStale(), "yes") }},
		column[T]{"WAITING", func(r T) any { return when(r.GetIntent().GetWaiting(), "yes") }},
		column[T]{"REASON", func(r T) any { return r.GetIntent().GetReason() }})
}

func vrfColumn[T interface{ GetVrf() string }]() column[T] {
	return column[T]{"VRF", func(r T) any { return r.GetVrf() }}
}

func printPeers(w io.Writer, rows []*pb.PeerStatus) {
	type row = *pb.PeerStatus
	printTable(w, rows, []column[row]{
		{"NEIGHBOR", func(r row) any { return r.NeighborAddress }},
		{"REMOTE AS", func(r row) any { return when(r.RemoteAs != 0, fmt.Sprint(r.RemoteAs)) }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"PFX RECV", func(r row) any { return r.PrefixesReceived }},
		{"PFX SENT", func(r row) any { return r.PrefixesSent }},
		{"BFD", func(r row) any { return r.BfdStatus }},
		{"UPTIME", func(r row) any { return r.Uptime }},
	}, append(intentColumns(vrfColumn[row]()), column[row]{"NOTE", func(r row) any { return r.DownReason + r.WaitsForRestart }})...)
}

func printPrefixes(w io.Writer, rows []*pb.PrefixStatus) {
	type row = *pb.PrefixStatus
	// The default source is worth naming only beside another.
	mixed := slices.ContainsFunc(rows, func(r row) bool { return r.Source != pb.Source_SOURCE_DEFAULT })
	printTable(w, rows, []column[row]{
		{"PREFIX", func(r row) any { return r.Prefix }},
		{"PROTOCOL", func(r row) any { return intents.Protocol(r.Protocol) }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
	}, intentColumns(vrfColumn[row](), column[row]{"SOURCE", func(r row) any { return when(mixed, intents.Source(r.Source).String()) }})...)
}

func printRoutes(w io.Writer, rows []*pb.RouteStatus) {
	type row = *pb.RouteStatus
	printTable(w, rows, []column[row]{
		{"PREFIX", func(r row) any { return r.Prefix }},
		{"VIA", func(r row) any { return r.Via + when(r.Blackhole, "blackhole") }},
		{"INTERFACE", func(r row) any { return r.InterfaceName }},
		{"STATE", func(r row) any { return map[bool]string{true: "applied", false: "pending"}[r.Intent.GetApplied()] }},
		{"OWNER", func(r row) any { return r.Owner }},
	}, intentColumns(vrfColumn[row]())...)
}

func printBFD(w io.Writer, rows []*pb.BFDSessionStatus) {
	type row = *pb.BFDSessionStatus
	printTable(w, rows, []column[row]{
		{"PEER ADDRESS", func(r row) any { return r.PeerAddress }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"MIN RX (ms)", func(r row) any { return r.MinRxMs }},
		{"MIN TX (ms)", func(r row) any { return r.MinTxMs }},
		{"DETECT MULT", func(r row) any { return r.DetectMultiplier }},
		{"UPTIME", func(r row) any { return r.Uptime }},
	}, append(intentColumns(vrfColumn[row]()), column[row]{"NOTE", func(r row) any { return r.DownReason }})...)
}

func printOSPF(w io.Writer, rows []*pb.OSPFInterfaceStatus) {
	type row = *pb.OSPFInterfaceStatus
	mixed := slices.ContainsFunc(rows, row.GetIpv6)
	version := func(r row) any { return when(mixed, map[bool]string{true: "v3", false: "v2"}[r.Ipv6]) }
	printTable(w, rows, []column[row]{
		{"INTERFACE", func(r row) any { return r.InterfaceName }},
		{"AREA", func(r row) any { return r.AreaId }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"NEIGHBORS", func(r row) any { return r.NeighborCount }},
		{"COST", func(r row) any { return r.Cost }},
	}, intentColumns(column[row]{"VERSION", version})...)
}

func printLiveness(w io.Writer, rows []*pb.LivenessStatus) {
	type row = *pb.LivenessStatus
	since := func(r row) any {
		if r.State == "up" {
			return timeText(r.UpSinceUnixMs / 1000)
		}
		return timeText(r.DownSinceUnixMs / 1000)
	}
	printTable(w, rows, []column[row]{
		{"INTERFACE", func(r row) any { return r.InterfaceName }},
		{"LOCAL IP", func(r row) any { return r.LocalIp }},
		{"PEER IP", func(r row) any { return r.PeerIp }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"MODE", func(r row) any { return intents.LivenessMode(r.Mode) }},
		{"GATE", func(r row) any { return map[bool]string{true: "open", false: "closed"}[r.GateOpen] }},
		{"SINCE", since},
	}, intentColumns(
		column[row]{"VRF", func(r row) any { return r.Vrf }},
		column[row]{"DOWN REASON", func(r row) any { return when(r.DownReason != "none", r.DownReason) }},
		column[row]{"PEER MODE", func(r row) any { return intents.LivenessMode(r.PeerMode).String() }},
		column[row]{"ROUTES", func(r row) any { return firstFew(r.Routes, len(r.Routes)) }},
		column[row]{"ADVERTISEMENTS", func(r row) any { return firstFew(r.Advertisements, len(r.Advertisements)) }})...)
}

// firstFew lists some items of total, and counts the rest.
func firstFew(items []string, total int) string {
	shown := items[:min(len(items), 5)]
	return strings.Join(shown, ",") + when(total > len(shown), fmt.Sprintf(" and %d more", total-len(shown)))
}
