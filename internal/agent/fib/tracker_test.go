package fib

import (
	"net/netip"
	"testing"
	"time"
)

var samplePrefix = netip.MustParsePrefix("100.64.7.7/32")

func TestOnlyAnUnbrokenDisagreementRipens(t *testing.T) {
	start, sample := time.Now(), destination{prefix: samplePrefix}
	at := func(ms time.Duration) time.Time { return start.Add(ms * time.Millisecond) }
	for name, test := range map[string]struct {
		between func(*tracker)
		settled int
	}{
		"unbroken":     {func(*tracker) {}, 1},
		"agreed once":  {func(l *tracker) { l.record(at(500), sample, nil) }, 0},
		"another kind": {func(l *tracker) { l.record(at(500), sample, []Finding{{Kind: LeftOver}}) }, 0},
		"FRR wrote":    {func(l *tracker) { l.restart(sample) }, 0},
	} {
		l := &tracker{settle: time.Second, byDestination: map[destination][]*mismatch{}}
		l.record(at(0), sample, []Finding{{Kind: Missing}})
		test.between(l)
		cleared := l.record(at(900), sample, []Finding{{Kind: Missing}})
		if len(cleared) > 0 || len(l.settled(at(999))) > 0 || len(l.settled(at(1000))) != test.settled {
			t.Errorf("%s: cleared %v, settled %v", name, cleared, l.settled(at(1000)))
		}
	}
}
