package presence

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAClaimIsSeenUntilItIsClosed(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "frr")
	claim, err := Announce(dir)
	if err != nil || Agent(dir) {
		t.Fatalf("before FRR has started: error %v, agent %v", err, Agent(dir))
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	claim.Renew()
	if _, err := Announce(dir); err == nil || !Agent(dir) {
		t.Errorf("with a claim: error %v, agent %v", err, Agent(dir))
	}
	claim.Close()
	if Agent(dir) {
		t.Error("the mark outlives its claim")
	}
}
