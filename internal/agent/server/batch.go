package server

import (
	"cmp"
	"context"
	"strconv"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/wire"
)

func (s *service) AddPrefixes(ctx context.Context, m *pb.AddPrefixesRequest) (*pb.BatchResponse, error) {
	return batchResponse(s.submit(ctx, m))
}

func (s *service) WithdrawPrefixes(ctx context.Context, m *pb.WithdrawPrefixesRequest) (*pb.BatchResponse, error) {
	return batchResponse(s.submit(ctx, m))
}

func (s *service) SyncPrefixes(ctx context.Context, m *pb.SyncPrefixesRequest) (*pb.BatchResponse, error) {
	return batchResponse(s.submit(ctx, m))
}

func batchResponse(summary ledger.Summary, err error) (*pb.BatchResponse, error) {
	return &pb.BatchResponse{Changed: summary.Changed(), Added: uint32(summary.Added), Replaced: uint32(summary.Replaced), Removed: uint32(summary.Removed)}, err
}

func checkBatchSize(entries []*pb.PrefixEntry) error {
	if len(entries) > wire.MaxBatch {
		return invalid("entries", "%d are more than the limit of %d in one call", len(entries), wire.MaxBatch)
	}
	return nil
}

func itemName(index int) string { return "entries[" + strconv.Itoa(index) + "]" }

// readBatch reads entries to set. If a source is given, it is that of them all.
func (s *service) readBatch(owner string, entries []*pb.PrefixEntry, source intents.Source) ([]ledger.Change, error) {
	if err := checkBatchSize(entries); err != nil {
		return nil, err
	}
	changes, warned := make([]ledger.Change, len(entries)), false
	for i, entry := range entries {
		prefix, nextHopIgnored, err := wire.Prefix(entry)
		if source != 0 && entry.GetSource() == pb.Source_SOURCE_UNSPECIFIED {
			prefix.Source = source
		} else if source != 0 && prefix.Source != source && err == nil {
			err = invalid("source", "is %s in a sync of %s", prefix.Source, source)
		}
		if nextHopIgnored && err == nil && !warned {
			s.warnOfNextHop(owner, prefix)
			warned = true
		}
		changes[i] = ledger.Change{Key: prefix.Key(), Intent: prefix, Item: itemName(i), Invalid: err}
	}
	return changes, nil
}

func (s *service) syncBatch(m *pb.SyncPrefixesRequest) ledger.Request {
	source, err := wire.Source(m.Source)
	if m.Source == pb.Source_SOURCE_UNSPECIFIED {
		err = invalid("source", "is required")
	}
	if err != nil {
		return fixed(nil, err)
	}
	changes, err := s.readBatch(m.Owner, m.Entries, source)
	return replaceSource(source, changes, err)
}

// replaceSource makes some changes, and removes every other entry of a source.
func replaceSource(source intents.Source, changes []ledger.Change, err error) ledger.Request {
	listed := make(map[intents.Key]bool, len(changes))
	for _, change := range changes {
		listed[change.Key] = true
	}
	return func(view ledger.View) ([]ledger.Change, error) {
		for key := range view.Keys() {
			if key.Source == source && !listed[key] {
				changes = append(changes, ledger.Change{Key: key})
			}
		}
		return changes, cmp.Or(err, view.Permit(intents.Key{Kind: intents.KindPrefix}))
	}
}

func withdrawBatch(m *pb.WithdrawPrefixesRequest) ledger.Request {
	if m.AllOfSource != pb.Source_SOURCE_UNSPECIFIED {
		source, err := wire.Source(m.AllOfSource)
		if len(m.Entries) > 0 {
			err = invalid("all_of_source", "cannot be given with entries")
		}
		return replaceSource(source, nil, err)
	}
	if err := checkBatchSize(m.Entries); err != nil {
		return fixed(nil, err)
	}
	changes := make([]ledger.Change, len(m.Entries))
	for i, entry := range m.Entries {
		key, err := wire.PrefixKey(entry)
		changes[i] = ledger.Change{Key: key, Item: itemName(i), Invalid: err}
	}
	return fixed(changes, nil)
}
