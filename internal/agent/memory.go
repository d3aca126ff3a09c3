package agent

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// trimAfter is how many bytes of garbage are worth a collection of their own.
	trimAfter = 6 << 20
	// restingRate is the most bytes that an agent at rest allocates in a heartbeat.
	restingRate = 1 << 20
	// The heap may grow by leastGrowth bytes between collections, or by leastPercent of what is in use if that is more.
	leastGrowth, leastPercent = 24 << 20, 20
)

// limitGarbage has Go collect a large heap well before it has doubled, unless GOGC says otherwise.
// It runs again after each collection.
func limitGarbage(ctx context.Context) {
	if ctx.Err() != nil || os.Getenv("GOGC") != "" {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	debug.SetGCPercent(int(min(max(100*leastGrowth/(sample[0].Value.Uint64()+1), leastPercent), 100)))
	runtime.AddCleanup(new(*byte), limitGarbage, ctx)
}

// trimMemory gives memory back once a burst of work is over. Left alone, Go would keep twice
// what is in use, on every node, for an agent that mostly rests.
func trimMemory(ctx context.Context) {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	var atTrim, atBeat uint64
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(heartbeat):
		}
		metrics.Read(sample)
		allocated := sample[0].Value.Uint64()
		if allocated-atTrim > trimAfter && allocated-atBeat < restingRate {
			debug.FreeOSMemory()
			atTrim = allocated
		}
		atBeat = allocated
	}
}
