package frrk8s

import (
	"fmt"

	"github.com/novaroute/novaroute/internal/text/fields"
)

type holder struct {
	value string
	part  *Part
}

// claims holds the first claim to each subject.
type claims map[string]holder

// add takes all of a part's claims, or none if one of them contradicts another.
func (c claims) add(part *Part) error {
	for _, mine := range part.claims {
		first, taken := c[mine.subject]
		if !taken {
			c[mine.subject] = holder{mine.value, part}
		} else if first.value != mine.value {
			c.drop(part)
			where := first.part.Name
			if first.part == part {
				where = "another place of this resource"
			}
			// The values are not shown, since one may be a password.
			return &fields.Error{Field: mine.field, Message: fmt.Sprintf("%s differs from that in %s", mine.subject, where)}
		}
	}
	return nil
}

func (c claims) drop(part *Part) {
	for _, mine := range part.claims {
		if c[mine.subject].part == part {
			delete(c, mine.subject)
		}
	}
}

// keep takes the claims that a resource makes in both of its forms, and so holds whichever is chosen.
func (c claims) keep(r Forms) {
	before := claims{}
	_ = before.add(r.Good) // a part agrees with itself
	for _, mine := range r.Latest.claims {
		if first, made := before[mine.subject]; made && first.value == mine.value {
			c[mine.subject] = first
		}
	}
}

// Forms are those that a resource can have on a node. Either may be nil, and they may be the same.
type Forms struct {
	// Latest is the resource as it is, if that is valid. Good is the last form that was in force.
	Latest, Good *Part
}

// Choose returns at most one form of each resource, such that they all agree, and says why each
// form that it passed over cannot be used. It never takes those that are refused.
//
// A form in force goes before a new one, and comes first in the result. Among new ones, the order
// of the resources decides. A resource's old form is in nobody's way while its new one fits, so
// several resources can change something that they share.
func Choose(resources []Forms, refused map[*Part]error) (chosen []*Part, faults map[*Part]error) {
	faults = map[*Part]error{}
	usable := func(part *Part) bool {
		if err := refused[part]; err != nil {
			faults[part] = err
		}
		return part != nil && faults[part] == nil
	}
	for {
		var old, fresh []*Part
		held := claims{}
		for _, r := range resources {
			switch {
			case r.Latest != r.Good && usable(r.Latest):
				fresh = append(fresh, r.Latest)
				if usable(r.Good) {
					held.keep(r)
				}
			case usable(r.Good):
				old = append(old, r.Good)
			}
		}
		chosen = append(old, fresh...)
		before := len(faults)
		for _, part := range chosen {
			if err := held.add(part); err != nil {
				faults[part] = err
			}
		}
		if len(faults) == before {
			return chosen, faults
		}
	}
}
