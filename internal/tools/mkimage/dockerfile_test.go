package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	v1 "github.com/google/go-containerregistry/pkg/v1"
)

const twoStages = `FROM golang AS build
RUN make
FROM scratch AS one
COPY --from=build /src/bin/a /src/bin/b /usr/bin/
# a comment
USER 1:2
ENV K=v
LABEL l=w
ENTRYPOINT ["/usr/bin/a"]
CMD ["two  words"]
FROM scratch AS two
COPY --from=build /src/bin/c /
`

func TestReadStage(t *testing.T) {
	got, err := readStage(twoStages, "one")
	if err != nil {
		t.Fatal(err)
	}
	want := stage{
		programs: []program{{"a", "/usr/bin/"}, {"b", "/usr/bin/"}},
		config: v1.Config{
			User: "1:2", Env: []string{"K=v"}, Labels: map[string]string{"l": "w"},
			Entrypoint: []string{"/usr/bin/a"}, Cmd: []string{"two  words"},
		},
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(stage{}, program{})); diff != "" {
		t.Error(diff)
	}
}

func TestReadStageRefusesWhatNeedsDocker(t *testing.T) {
	for _, line := range []string{"RUN true", "ENV A=$B", "ENV A b", "CMD a b", "COPY LICENSE /", "COPY --from=build /etc/passwd /etc/"} {
		if _, err := readStage(twoStages+line, "two"); err == nil || !strings.HasPrefix(err.Error(), "line 13: ") {
			t.Errorf("%s: got %v, want an error at line 13", line, err)
		}
	}
	if _, err := readStage(twoStages, "build"); err == nil {
		t.Error("a stage with a base image was accepted")
	}
}
