package operator

import (
	"encoding/json"
	"testing"

	"github.com/novaroute/novaroute/api/v1alpha1"
)

func TestNoRightsAndAllRightsStayApart(t *testing.T) {
	const given = `{"owners": [{"name": "all"}, {"name": "none", "may": []}, {"name": "some", "may": ["prefixes"]}]}`
	var agent v1alpha1.AgentSpec
	if err := json.Unmarshal([]byte(given), &agent); err != nil {
		t.Fatal(err)
	}
	text, err := agentConfig(*agent.DeepCopy(), nil)
	if err != nil {
		t.Fatal(err)
	}
	var config struct {
		Owners map[string]struct{ May []string }
	}
	if err := json.Unmarshal([]byte(text), &config); err != nil {
		t.Fatal(err)
	}
	got, _ := json.Marshal(config.Owners)
	if want := `{"all":{"May":null},"none":{"May":[]},"some":{"May":["prefixes"]}}`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
