package ctl

import (
	"strings"
	"testing"

	pb "github.com/novaroute/novaroute/api/v1"
)

func TestAgreementComesWithWhatTheAuditLeavesOut(t *testing.T) {
	var out strings.Builder
	printAudit(&out, &pb.GetFIBResponse{LeftOut: []string{"the routes of VRFs"}})
	if want := "The kernel's routes agree with FRR's.\nThe audit leaves out the routes of VRFs.\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
