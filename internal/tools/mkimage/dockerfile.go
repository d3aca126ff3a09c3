package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"strings"

	v1 "github.com/google/go-containerregistry/pkg/v1"
)

// builtDir is where the Dockerfile's build stage leaves the programs of cmd/.
const builtDir = "/src/bin/"

// A stage is what one `FROM scratch` stage of the Dockerfile puts into its image.
type stage struct {
	programs []program
	config   v1.Config
}

type program struct {
	name, dir string
}

// readStage refuses whatever it could not build as Docker does.
func readStage(dockerfile, target string) (stage, error) {
	s := stage{config: v1.Config{Labels: map[string]string{}}}
	var inside bool
	for i, line := range strings.Split(dockerfile, "\n") {
		words := strings.Fields(line)
		switch {
		case len(words) == 0 || strings.HasPrefix(words[0], "#"):
		case strings.EqualFold(words[0], "FROM"):
			inside = strings.EqualFold(strings.Join(words[1:], " "), "scratch AS "+target)
		case inside:
			rest := strings.TrimPrefix(strings.TrimSpace(line), words[0])
			if err := s.add(strings.ToUpper(words[0]), strings.TrimSpace(rest)); err != nil {
				return stage{}, fmt.Errorf("line %d: %s: %w", i+1, words[0], err)
			}
		}
	}
	if len(s.programs) == 0 {
		return stage{}, fmt.Errorf("no stage `FROM scratch AS %s` copies a program", target)
	}
	return s, nil
}

func (s *stage) add(instruction, rest string) error {
	switch instruction {
	case "ENTRYPOINT":
		return json.Unmarshal([]byte(rest), &s.config.Entrypoint)
	case "CMD":
		return json.Unmarshal([]byte(rest), &s.config.Cmd)
	case "COPY":
		return s.addPrograms(strings.Fields(rest))
	}
	if strings.ContainsAny(rest, " \t\"'$\\") {
		return errors.New("want one plain word")
	}
	key, value, isPair := strings.Cut(rest, "=")
	switch {
	case instruction == "USER":
		s.config.User = rest
	case instruction == "ENV" && isPair:
		s.config.Env = append(s.config.Env, rest)
	case instruction == "LABEL" && isPair:
		s.config.Labels[key] = value
	default:
		return errors.New("this needs Docker")
	}
	return nil
}

func (s *stage) addPrograms(words []string) error {
	if len(words) < 3 || words[0] != "--from=build" || !strings.HasSuffix(words[len(words)-1], "/") {
		return errors.New("want --from=build PROGRAM... FOLDER/")
	}
	for _, source := range words[1 : len(words)-1] {
		dir, name := path.Split(source)
		if dir != builtDir {
			return fmt.Errorf("%s is not in %s", source, builtDir)
		}
		s.programs = append(s.programs, program{name, words[len(words)-1]})
	}
	return nil
}
