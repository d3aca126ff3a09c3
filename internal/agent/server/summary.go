package server

import (
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

// longList is the most prefixes, or static routes, that a summary lists in full.
const longList = 1000

// summarize cuts a long list of one kind down to the first few items that are not applied. It returns nil for a short list.
func summarize(look *ledger.Look, kind intents.Kind, outcome outcome) *pb.ListSummary {
	startOf := func(kind intents.Kind) int {
		at, _ := slices.BinarySearchFunc(look.Items, intents.ID{Key: intents.Key{Kind: kind}}, func(item ledger.Item, id intents.ID) int { return item.ID().Compare(id) })
		return at
	}
	start, end := startOf(kind), startOf(kind+1)
	if end-start <= longList {
		return nil
	}
	summary := &pb.ListSummary{Total: uint32(end - start)}
	var failing, others []ledger.Item
	for _, item := range look.Items[start:end] {
		switch verdict := outcome.Verdict(item.Entry); {
		case item.Live && verdict.Applied:
			summary.Applied++
		case item.Live && verdict.Failing:
			summary.Failing++
			failing = append(failing[:min(len(failing), maxListed)], item)
		default:
			others = append(others[:min(len(others), maxListed)], item)
		}
	}
	listed := slices.Concat(failing, others)
	listed = listed[:min(len(listed), maxListed)]
	slices.SortFunc(listed, func(a, b ledger.Item) int { return a.ID().Compare(b.ID()) })
	look.Items = slices.Replace(look.Items, start, end, listed...)
	return summary
}
