// Package docs holds no code, only the checks that keep the manual true.
package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/render"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func rendered(t *testing.T, yaml string) string {
	t.Helper()
	snapshot, err := intents.ReadFile("example", intents.FileOptions{Read: func(string) ([]byte, error) { return []byte(yaml), nil }})
	if err != nil {
		t.Fatal(err)
	}
	result, err := render.Render(snapshot, render.Options{})
	if err != nil {
		t.Fatal(err)
	}
	text, err := result.Text(frrconf.Version{})
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func blocks(text, language string) (found []string) {
	for _, match := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(text, -1) {
		if match[1] == language {
			found = append(found, match[2])
		}
	}
	return found
}

func TestTheREADMEShowsWhatItsIntentsBecome(t *testing.T) {
	readme := read(t, "../README.md")
	if diff := cmp.Diff(blocks(readme, "")[0], rendered(t, blocks(readme, "yaml")[0])); diff != "" {
		t.Error(diff)
	}
}

func TestTheExamplesOfIntentsAndPolicyRender(t *testing.T) {
	policy := read(t, "policy.md")
	examples := append(blocks(read(t, "intents.md"), "yaml"), "bgp: {local_as: 1}\nredistribute:\n- from: static\n  rules:\n  "+
		strings.ReplaceAll(blocks(policy, "yaml")[0], "\n", "\n  "))
	for _, keys := range blocks(policy, "json") {
		if strings.HasPrefix(keys, `"owners"`) {
			checkAgentConfig(t, keys)
		} else {
			examples = append(examples, `{"bgp": {"local_as": 1}, `+keys+"}")
		}
	}
	for _, example := range examples {
		if text := rendered(t, example); !strings.Contains(text, "router bgp") {
			t.Errorf("%s\nbecomes\n%s", example, text)
		}
	}
}

func checkAgentConfig(t *testing.T, keys string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config.json")
	if err := os.WriteFile(path, []byte("{"+keys+"}"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := config.LoadForPreview(path, func(string) (string, bool) { return "", false }); err != nil {
		t.Error(err)
	}
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	link, notInAnchor := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`[^\w\n #-]`)
	for _, page := range append(pages, "../README.md") {
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !strings.Contains(strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(read(t, target)), ""), " ", "-"), "#-"+anchor+"\n") {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

func TestTheArchitecturePageNamesEveryFolder(t *testing.T) {
	page := read(t, "architecture.md")
	for _, parent := range []string{"..", "../internal"} {
		entries, _ := os.ReadDir(parent)
		for _, entry := range entries {
			if name := entry.Name(); entry.IsDir() && name[0] != '.' && name != "bin" && name != "dist" && !strings.Contains(page, " "+name+"/") && !strings.Contains(page, "\n"+name+"/") {
				t.Errorf("architecture.md does not name %s/%s", parent, name)
			}
		}
	}
}
