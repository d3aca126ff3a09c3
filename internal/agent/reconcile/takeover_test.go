package reconcile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestALineThatLostChangesPutBackIsNotTakenForASavedOne(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.config.FRR.SocketDir = r.dir
		r.start(0)
		const route = "routes: [{prefix: 192.0.2.1/32, blackhole: true}]"
		r.add(route)
		r.remove(route)
		r.pass(time.Second)
		for _, daemon := range allDaemons {
			socket := filepath.Join(r.dir, daemon+".vty")
			r.must(os.WriteFile(socket, nil, 0o600))
			r.must(os.Chtimes(socket, time.Now(), time.Now()))
		}
		r.pass(time.Second)
		earlier, err := os.ReadFile(r.statePath())
		r.must(err)
		r.add(route)
		r.stop()
		r.must(os.WriteFile(r.statePath(), append(earlier, "cut"...), 0o600))
		r.start(0)
		r.has("192.0.2.1/32")
	})
}

func TestAWithdrawalOutlastsAFailedBackup(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.load("ip route 192.0.2.1/32 blackhole\n")
		r.start(0)
		r.must(os.WriteFile(r.BackupDir, nil, 0o600))
		const route = "routes: [{prefix: 192.0.2.1/32, blackhole: true}]"
		r.add(route)
		r.remove(route)
		r.pass(2 * retryInterval)
		r.has("192.0.2.1/32")

		r.must(os.Remove(r.BackupDir))
		r.pass(retryInterval)
		r.lacks("192.0.2.1/32")
	})
}
