package server

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

// A plan's ID has a part for each owner in it, joined by "-". A part is three hashes: of the
// owner's name, of the revision of its waiting changes, and of their impact. So an ID outlives
// other owners' changes unless they alter what this plan does, and a stale one can say why.
const (
	nameDigits     = 4
	revisionDigits = 6
	impactDigits   = 6
	partDigits     = nameDigits + revisionDigits + impactDigits
)

func digest(text string, digits int) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])[:digits]
}

func idPart(owner, revision string, plan *pb.Plan) string {
	// A cause may name a route-map, which comes and goes with other owners' prefixes.
	impact := plan.Impact
	effects := fmt.Sprint(impact.Announced, impact.Changed, impact.Withdrawn, plan.Warnings)
	for _, disturbance := range slices.Concat(impact.Resets, impact.Adjacencies) {
		effects += " " + disturbance.Subject
	}
	return digest(owner, nameDigits) + digest(revision, revisionDigits) + digest(effects, impactDigits)
}

// partOf returns an owner's part of an ID as things stand, and the revision that it is for.
func (s *service) partOf(ctx context.Context, owner string) (part, revision string, err error) {
	proposal := s.Ledger.Waiting(owner)
	plan, _, err := s.plan(ctx, proposal, false)
	if err != nil {
		return "", "", err
	}
	return idPart(owner, proposal.Revisions[owner], plan), proposal.Revisions[owner], nil
}

func (s *service) Diff(ctx context.Context, m *pb.DiffRequest) (*pb.Plan, error) {
	if err := s.admitPreview(m, m.ShowSecrets); err != nil {
		return nil, err
	}
	owners := s.Ledger.WaitingOwners()
	if m.OwnerFilter != "" {
		owners = slices.DeleteFunc(owners, func(owner string) bool { return owner != m.OwnerFilter })
	}
	if len(owners) == 0 {
		return &pb.Plan{}, nil
	}
	proposal := s.Ledger.Waiting(owners...)
	plan, preview, err := s.plan(ctx, proposal, m.ShowSecrets)
	if err != nil {
		return nil, err
	}
	var parts []string
	for _, owner := range plan.Owners {
		own := plan
		if len(plan.Owners) > 1 {
			if own, _, err = s.plan(ctx, s.Ledger.Waiting(owner), false); err != nil {
				return nil, err
			}
		}
		parts = append(parts, idPart(owner, proposal.Revisions[owner], own))
	}
	// Routes come and go all the time, so they are no part of an ID.
	plan.Id = strings.Join(parts, "-")
	s.addRoutes(ctx, plan, preview)
	return plan, nil
}

// revisionsOf returns the revisions that an ID stands for, unless it is stale.
func (s *service) revisionsOf(ctx context.Context, id string) (ledger.Revisions, error) {
	stale := func(format string, args ...any) error {
		return fmt.Errorf("%w: %s; run \"novaroutectl diff\" again", ledger.ErrReview, fmt.Sprintf(format, args...))
	}
	waiting, seen := s.Ledger.WaitingOwners(), ledger.Revisions{}
	for given := range strings.SplitSeq(strings.ToLower(strings.TrimSpace(id)), "-") {
		if _, err := hex.DecodeString(given); err != nil || len(given) != partDigits {
			return nil, invalid("id", `is not a plan's ID, as "novaroutectl diff" shows one`)
		}
		refusal := stale("the plan is stale: its changes no longer wait, having been approved, rejected or taken back")
		for _, owner := range waiting {
			if !strings.HasPrefix(given, digest(owner, nameDigits)) || seen[owner] != "" {
				continue
			}
			switch part, revision, err := s.partOf(ctx, owner); {
			case err != nil:
				return nil, err
			case part == given:
				seen[owner], refusal = revision, nil
			case refusal == nil:
			case part[:partDigits-impactDigits] == given[:partDigits-impactDigits]:
				refusal = stale("the plan is stale: other changes have altered what %s's would do", owner)
			default:
				refusal = stale("the plan is stale: %s has changed its intents since it was shown", owner)
			}
		}
		if refusal != nil {
			return nil, refusal
		}
	}
	return seen, nil
}

func (s *service) Approve(ctx context.Context, m *pb.ApproveRequest) (*pb.ApproveResponse, error) {
	if err := s.authenticateAdmin(m, "approve"); err != nil {
		return nil, err
	}
	seen, err := s.revisionsOf(ctx, m.Id)
	if err != nil {
		return nil, err
	}
	confirmBy, err := s.Ledger.Approve(seen, time.Duration(m.ConfirmWithinSeconds)*time.Second)
	return &pb.ApproveResponse{Owners: slices.Sorted(maps.Keys(seen)), ConfirmByUnix: unixOrZero(confirmBy)}, err
}

func (s *service) Reject(ctx context.Context, m *pb.RejectRequest) (*pb.RejectResponse, error) {
	if err := s.authenticateAdmin(m, "reject"); err != nil {
		return nil, err
	}
	seen, err := s.revisionsOf(ctx, m.Id)
	if err != nil {
		return nil, err
	}
	return &pb.RejectResponse{Owners: slices.Sorted(maps.Keys(seen))}, s.Ledger.Reject(seen)
}

func (s *service) Confirm(_ context.Context, m *pb.ConfirmRequest) (*pb.ConfirmResponse, error) {
	if err := s.authenticateAdmin(m, "confirm"); err != nil {
		return nil, err
	}
	owners, err := s.Ledger.Confirm()
	return &pb.ConfirmResponse{Owners: owners}, err
}
