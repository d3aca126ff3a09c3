package wire

import (
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
)

// FromImpact converts what a plan will disturb. Commands that may move traffic count as unknown,
// since a config does not tell which prefixes they concern.
func FromImpact(impact diffengine.Impact) *pb.Impact {
	unknown := slices.Clone(impact.Unknown)
	for _, d := range impact.Routing {
		unknown = append(unknown, d.Cause)
	}
	return &pb.Impact{
		Resets:      fromDisturbances(impact.Resets),
		Adjacencies: fromDisturbances(impact.Adjacencies),
		Announced:   impact.Announced,
		Changed:     impact.Changed,
		Withdrawn:   impact.Withdrawn,
		Unknown:     unknown,
		Summary:     impact.Summary(),
		Text:        impact.String(),
	}
}

func fromDisturbances(all []diffengine.Disturbance) (messages []*pb.Disturbance) {
	for _, d := range all {
		messages = append(messages, &pb.Disturbance{Subject: d.Subject, Cause: d.Cause})
	}
	return messages
}
