package server

import (
	"context"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/fib"
)

func mismatch(f fib.Finding) *pb.FIBMismatch {
	return &pb.FIBMismatch{Prefix: f.Prefix.String(), Table: f.Table, Vrf: f.VRF, Kind: string(f.Kind), Protocol: f.Writer(),
		Detail: f.String(), Advice: f.Advice, SinceUnix: unixOrZero(f.Since)}
}

func (s *service) GetFIB(_ context.Context, m *pb.GetFIBRequest) (*pb.GetFIBResponse, error) {
	page, err := pageFor(m)
	if err != nil {
		return nil, err
	}
	report, response := s.Auditor.Report(), &pb.GetFIBResponse{}
	if m.PageToken == "" {
		response.OffReason, response.LeftOut = report.Off, report.LeftOut
	}
	idOf := func(f fib.Finding) intents.ID {
		what, _, _ := strings.Cut(f.String(), ";") // the rest is the routes, which may change
		return intents.ID{Key: intents.Key{Prefix: f.Prefix, Name: what}}
	}
	response.Mismatches = rowsOn(page, observedPart, report.Findings, idOf, mismatch)
	response.NextPageToken = page.next
	return response, nil
}

func (s *service) PruneFIB(ctx context.Context, m *pb.PruneFIBRequest) (*pb.PruneFIBResponse, error) {
	if err := s.authenticateAdmin(m, "delete kernel routes"); err != nil {
		return nil, err
	}
	report, response := s.Auditor.Report(), &pb.PruneFIBResponse{}
	if report.Off != "" {
		return nil, status.Errorf(codes.FailedPrecondition, "the kernel audit is off: %s", report.Off)
	}
	if m.DryRun {
		for _, finding := range report.Findings {
			if finding.Kind == fib.LeftOver {
				response.Pruned = append(response.Pruned, mismatch(finding))
			}
		}
		return response, nil
	}
	pruned, err := s.Auditor.Prune(ctx)
	for _, finding := range pruned {
		response.Pruned = append(response.Pruned, mismatch(finding))
	}
	if err != nil {
		response.Errors = strings.Split(err.Error(), "\n")
	}
	return response, nil
}
