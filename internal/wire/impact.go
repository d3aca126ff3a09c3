package wire

import (
	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
)

// FromImpact converts what a plan will disturb.
func FromImpact(impact diffengine.Impact) *pb.Impact {
	return &pb.Impact{
		Resets:      fromDisturbances(impact.Resets),
		Adjacencies: fromDisturbances(impact.Adjacencies),
		Announced:   impact.Announced,
		Changed:     impact.Changed,
		Withdrawn:   impact.Withdrawn,
		Routing:     fromDisturbances(impact.Routing),
		Unknown:     impact.Unknown,
		Summary:     impact.Summary(),
		Text:        impact.String(),
	}
}

func fromDisturbances(all []diffengine.Disturbance) (messages []*pb.Disturbance) {
	for _, d := range all {
		messages = append(messages, &pb.Disturbance{Subject: d.Subject, Cause: d.Cause, Ends: d.Ends})
	}
	return messages
}
