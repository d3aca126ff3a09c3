package reconcile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// The history is the journal's table of this name, by number.
const (
	planTable   = "plans"
	maxPlans    = 200
	maxPlanText = 8 << 10
)

// An AppliedPlan is an entry of the history. Its commands hold their secrets.
type AppliedPlan struct {
	Number   uint64    `json:"number"`
	Time     time.Time `json:"time"`
	Owners   []string  `json:"owners,omitzero"`
	Causes   []string  `json:"causes,omitzero"`
	Commands string    `json:"commands"`
	Result   string    `json:"result"`
}

// History returns the latest plans that were sent, oldest first.
func (r *Reconciler) History() (plans []AppliedPlan) {
	for _, value := range r.Journal.Table(planTable) {
		var plan AppliedPlan
		if json.Unmarshal(value, &plan) == nil {
			plans = append(plans, plan)
		}
	}
	slices.SortFunc(plans, func(a, b AppliedPlan) int { return cmp.Compare(a.Number, b.Number) })
	return plans
}

// credit adds to a pass the owners whose earlier changes it is to send, so that the history names them.
func (r *Reconciler) credit(p *pass) {
	if r.backlog > 0 {
		p.slowOwners = r.unfinished
	}
	p.work.Owners, r.unfinished = union(p.work.Owners, r.unfinished), nil
	if slices.Contains(p.causes, CauseFRR) {
		p.work.Owners, r.awaitingDaemon = union(p.work.Owners, r.awaitingDaemon), nil
	}
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (r *Reconciler) remember(p *pass, plan diffengine.Plan, result string) {
	text := plan.String()
	if len(text) > maxPlanText {
		shown := text[:strings.LastIndexByte(text[:maxPlanText], '\n')+1]
		text = fmt.Sprintf("%s! and %d more lines\n", shown, strings.Count(text[len(shown):], "\n"))
	}
	// A refused plan is retried, and must not push all the others out.
	if last := r.lastPlan; result != resultApplied && last.Commands == text && last.Result == result {
		return
	}
	r.lastPlan = AppliedPlan{r.lastPlan.Number + 1, time.Now(), p.work.Owners, slices.Concat(p.causes, p.notes), text, result}
	r.Journal.Write(journal.Edit{Table: planTable, Key: strconv.FormatUint(r.lastPlan.Number, 10), Value: r.lastPlan},
		journal.Edit{Table: planTable, Key: strconv.FormatUint(r.lastPlan.Number-maxPlans, 10)})
}
