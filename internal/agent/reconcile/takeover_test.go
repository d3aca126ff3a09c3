package reconcile

import (
	"os"
	"testing"
)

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
