package monitor

import (
	"fmt"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/frr/show"
)

func TestStepsBetweenTwoLooks(t *testing.T) {
	up := func(drops uint64, age time.Duration) show.Session {
		return show.Session{State: "Established", Up: true, Drops: drops, Age: age}
	}
	down := func(state string, drops uint64) show.Session { return show.Session{State: state, Drops: drops} }
	for _, row := range []struct {
		before, now show.Session
		want        string
	}{
		{up(1, 5), up(1, 6), "[]"},
		{down("Idle", 0), down("Active", 0), "[]"},
		{down("Active", 0), up(0, 0), "[{true Active Established}]"},
		{up(0, 5), down("Active", 1), "[{false Established Active}]"},
		{up(0, 0), up(1, 0), "[{false Established Idle} {true Idle Established}]"},
		{up(3, 9), up(0, 1), "[{false Established Idle} {true Idle Established}]"},
		{down("Active", 0), down("Connect", 1), "[{true Active Established} {false Established Connect}]"},
		{up(0, 0), down("Active", 2), "[{false Established Idle} {true Idle Established} {false Established Active}]"},
	} {
		if got := fmt.Sprint(protocols["bgpd"].steps(row.before, row.now)); got != row.want {
			t.Errorf("%+v to %+v: got %s, want %s", row.before, row.now, got, row.want)
		}
	}
}
