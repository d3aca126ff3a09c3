package deploy_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	alertsFile    = "deploy/monitoring/alerts.yaml"
	dashboardFile = "deploy/monitoring/dashboard.json"
)

func TestAlerts(t *testing.T) {
	promtool := kubetest.Tool(t, "promtool")
	kubetest.Run(t, promtool, "check", "rules", "--lint-fatal", alertsFile)
	kubetest.Run(t, promtool, "test", "rules", "deploy/testdata/alerts_test.yaml")
}

// TestDashboardQueries has promtool parse the queries, as rules.
func TestDashboardQueries(t *testing.T) {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	kubetest.Must(t, json.Unmarshal([]byte(kubetest.ReadFile(t, dashboardFile)), &dashboard))
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, panel := range dashboard.Panels {
		if len(panel.Targets) == 0 {
			t.Errorf("the panel %q has no query", panel.Title)
		}
		for j, target := range panel.Targets {
			rules += fmt.Sprintf("  - {record: query_%d_%d, expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	path := filepath.Join(t.TempDir(), "rules.yaml")
	kubetest.Must(t, os.WriteFile(path, []byte(rules), 0o600))
	kubetest.Run(t, kubetest.Tool(t, "promtool"), "check", "rules", path)
}

// checkMetricsExist wants every metric of the alerts and the dashboard from a working agent.
func checkMetricsExist(t *testing.T, router *lab.Router) {
	t.Helper()
	names := regexp.MustCompile(`novaroute_\w+`).FindAllString(kubetest.ReadFile(t, alertsFile)+kubetest.ReadFile(t, dashboardFile), -1)
	lab.Eventually(t, "every metric", func() error {
		served, err := httpGet(router, "http://127.0.0.1:9102/metrics")
		for _, name := range names {
			if err == nil && !strings.Contains(served, "\n"+name+" ") && !strings.Contains(served, "\n"+name+"{") {
				err = fmt.Errorf("the agent serves no %s", name)
			}
		}
		return err
	})
}
