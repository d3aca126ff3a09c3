package ownership

import (
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

// mark begins the large communities by which a prefix asks something of the peers' outbound route-maps.
var mark = fmt.Sprintf(" %d:", uint32(intents.MarkAS))

// A Stop tells which commands of a plan must stay behind with some that are not carried out.
// It has to see the commands in the order of their plan.
type Stop struct {
	target  *Target
	running *frrconf.Config

	subjects map[intents.Key]bool
	// incomplete has the definitions that nothing may be pointed at, and inUse those that have to stay.
	incomplete, inUse map[string]bool
	// routers has the headers of those that were not made.
	routers map[string]bool
	// marking has the route-maps that mark a prefix, once a peer is left with an outbound route-map that may not know the marks.
	marking map[string]bool
	// inUseGrew is set until inUse has all that its definitions use.
	inUseGrew bool
}

// NewStop returns a Stop that withholds all commands of some subjects, in a plan from running to the target.
func (t *Target) NewStop(running *frrconf.Config, subjects ...intents.Key) *Stop {
	s := &Stop{target: t, running: running, subjects: map[intents.Key]bool{},
		incomplete: map[string]bool{}, inUse: map[string]bool{}, routers: map[string]bool{}}
	for _, subject := range subjects {
		s.subjects[subject] = true
	}
	return s
}

// After returns a Stop for what follows a command that FRR has not carried out. A router's settings do not
// stop each other, since all intents need them. Nor is an intent that has gone kept from going.
func (t *Target) After(running *frrconf.Config, failed diffengine.Command) *Stop {
	s := t.NewStop(running)
	for _, subject := range t.Trace(failed.Blocks, failed.Text, failed.Pos) {
		s.subjects[subject] = IsOneIntent(subject) && t.subjects()[subject]
	}
	s.leaveOut(failed)
	return s
}

// SubjectsOf is Trace for a command. What is there for no intent has the zero key, but for our unused definitions.
func (t *Target) SubjectsOf(c diffengine.Command) []intents.Key {
	subjects := t.Trace(c.Blocks, c.Text, c.Pos)
	if len(subjects) == 0 && !strings.HasPrefix(DefinitionOf(c), intents.OwnPrefix) {
		return []intents.Key{{}}
	}
	return subjects
}

// Withholds reports whether a command must not be sent.
func (s *Stop) Withholds(c diffengine.Command) bool {
	withheld := s.dependsOnLeftOut(c)
	if withheld {
		s.leaveOut(c)
	}
	return withheld
}

func (s *Stop) dependsOnLeftOut(c diffengine.Command) bool {
	name := DefinitionOf(c)
	if c.Remove && name != "" && s.inUseGrew {
		addUsed(s.inUse, s.running, definedName)
		s.inUseGrew = false
	}
	switch {
	case len(c.Blocks) > 0 && s.routers[c.Blocks[0]], s.incomplete[name], c.Remove && s.inUse[name]:
		return true
	case !c.Remove && (usesAny(c.Text, s.incomplete) || name == "" && usesAny(c.Text, s.marking)):
		return true
	}
	// A definition that other intents use too is loaded for them.
	subjects := s.target.SubjectsOf(c)
	return len(subjects) > 0 && !slices.ContainsFunc(subjects, func(subject intents.Key) bool { return !s.subjects[subject] })
}

func (s *Stop) leaveOut(c diffengine.Command) {
	subject, hasSubject := SubjectOf(c.Blocks, c.Text)
	switch name := DefinitionOf(c); {
	case name != "" && !hasSubject && !c.Remove && !s.incomplete[name]:
		s.incomplete[name] = true
		addUsers(s.incomplete, s.target.Config)
	case c.Opens && strings.HasPrefix(c.Text, "router "):
		s.routers[c.Text] = true
	case subject.Kind == intents.KindPeer && strings.HasSuffix(c.Text, " out") && !c.Remove && s.marking == nil && SubjectsIn(s.running)[subject]:
		s.marking = map[string]bool{}
		for blocks, line := range s.target.Config.All() {
			if len(blocks) == 1 && strings.HasPrefix(line.Text, "set large-community") && strings.Contains(line.Text, mark) {
				s.marking[definedName(blocks, line.Text)] = true
			}
		}
	}
	if c.Old == "" {
		return
	}
	s.keepUsedBy(c.Old)
	// One command takes away a whole neighbor or router, and so all that its lines name.
	if !c.Remove || !hasSubject || subject.Kind != intents.KindPeer && !strings.HasPrefix(c.Old, "router ") {
		return
	}
	for blocks, line := range s.running.All() {
		if other, _ := SubjectOf(blocks, line.Text); other == subject || len(blocks) > 0 && blocks[0] == c.Old {
			s.keepUsedBy(line.Text)
		}
	}
}

func (s *Stop) keepUsedBy(text string) {
	for _, word := range namesIn(text) {
		s.inUseGrew, s.inUse[word] = s.inUseGrew || !s.inUse[word], true
	}
}

// DefinitionOf returns the name of the list, route-map or profile that a command is a part of, if any.
func DefinitionOf(c diffengine.Command) string {
	return definedName(c.Blocks, strings.TrimPrefix(c.Text, "no "))
}
