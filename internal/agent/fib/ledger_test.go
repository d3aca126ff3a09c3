package fib

import (
	"net/netip"
	"testing"
	"time"
)

var samplePrefix = netip.MustParsePrefix("100.64.7.7/32")

func TestOnlyAnUnbrokenDisagreementRipens(t *testing.T) {
	start := time.Now()
	at := func(ms time.Duration) time.Time { return start.Add(ms * time.Millisecond) }
	for name, test := range map[string]struct {
		between func(*ledger)
		ripe    int
	}{
		"unbroken":     {func(*ledger) {}, 1},
		"agreed once":  {func(l *ledger) { l.record(at(500), samplePrefix, nil) }, 0},
		"another kind": {func(l *ledger) { l.record(at(500), samplePrefix, []Finding{{Kind: LeftOver}}) }, 0},
		"FRR wrote":    {func(l *ledger) { l.restart(samplePrefix) }, 0},
	} {
		l := &ledger{settle: time.Second, cases: map[netip.Prefix][]*dispute{}}
		l.record(at(0), samplePrefix, []Finding{{Kind: Missing}})
		test.between(l)
		cleared := l.record(at(900), samplePrefix, []Finding{{Kind: Missing}})
		if len(cleared) > 0 || len(l.ripe(at(999))) > 0 || len(l.ripe(at(1000))) != test.ripe {
			t.Errorf("%s: cleared %v, ripe %v", name, cleared, l.ripe(at(1000)))
		}
	}
}
