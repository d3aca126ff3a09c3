package liveness

import (
	"cmp"
	"container/heap"
	"slices"
	"time"
)

// timer ties one of a session's deadlines to the queue.
type timer struct {
	session  *session
	deadline *time.Time
	queued   uint64 // the number of its live entry, or 0
	queuedAt time.Time
}

type entry struct {
	at     time.Time
	number uint64
	timer  *timer
}

func (e entry) stale() bool { return e.timer.queued != e.number }

// queue holds every timer, by time and then in order of arrival. A deadline that moves later, as
// the detect deadline does with each packet, costs nothing until its old time comes. One that
// moves earlier or stops leaves a stale entry.
type queue struct {
	entries entries
	limit   int
	last    uint64
	stale   int
	dropped func(s *session, reason string)
}

// update makes the queue follow the timer's deadline.
func (q *queue) update(t *timer) {
	if t.queued != 0 && (t.deadline.IsZero() || t.deadline.Before(t.queuedAt)) {
		t.queued = 0
		q.stale++
	}
	if t.queued != 0 || t.deadline.IsZero() {
		return
	}
	q.dropStale()
	q.last++
	t.queued, t.queuedAt = q.last, *t.deadline
	heap.Push(&q.entries, entry{t.queuedAt, t.queued, t})
}

// dropStale removes the stale entries of a full queue, once they are an eighth of it.
// A live timer is never dropped.
func (q *queue) dropStale() {
	if len(q.entries) < q.limit || q.stale*8 < len(q.entries) {
		return
	}
	q.entries = slices.DeleteFunc(q.entries, func(e entry) bool {
		if e.stale() {
			q.dropped(e.timer.session, "overflow")
		}
		return e.stale()
	})
	q.stale = 0
	heap.Init(&q.entries)
}

// due takes out the next timer whose deadline has come, or returns nil.
func (q *queue) due(now time.Time) *timer {
	for len(q.entries) > 0 && !q.entries[0].at.After(now) {
		e := heap.Pop(&q.entries).(entry)
		if e.stale() {
			q.stale--
			q.dropped(e.timer.session, "stale")
			continue
		}
		e.timer.queued = 0
		if !e.timer.deadline.After(now) {
			return e.timer
		}
		q.update(e.timer)
	}
	return nil
}

// next returns when to call due again, or zero if the queue is empty.
func (q *queue) next() time.Time {
	if len(q.entries) == 0 {
		return time.Time{}
	}
	return q.entries[0].at
}

type entries []entry

func (h entries) Len() int      { return len(h) }
func (h entries) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *entries) Push(e any)   { *h = append(*h, e.(entry)) }

func (h entries) Less(i, j int) bool {
	return cmp.Or(h[i].at.Compare(h[j].at), cmp.Compare(h[i].number, h[j].number)) < 0
}

func (h *entries) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return e
}
