package credit

import (
	"container/heap"
	"sync"
	"time"
)

// schedule orders local balances by when a sweep must next look at them, so
// that a sweep's work does not grow with their number. Its lock is taken after
// a balance's.
type schedule struct {
	mu    sync.Mutex
	queue queue
}

// place is a balance's entry in the schedule.
type place struct {
	due    time.Time
	index  int
	listed bool
}

// add makes p due no later than at.
func (s *schedule) add(p *localBalance, at time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !p.place.listed {
		p.place.due = at
		heap.Push(&s.queue, p)
	} else if at.Before(p.place.due) {
		p.place.due = at
		heap.Fix(&s.queue, p.place.index)
	}
}

func (s *schedule) remove(p *localBalance) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.place.listed {
		heap.Remove(&s.queue, p.place.index)
	}
}

// next takes out the balance that has been due for longest, or returns nil.
func (s *schedule) next(now time.Time) *localBalance {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 || s.queue[0].place.due.After(now) {
		return nil
	}
	return heap.Pop(&s.queue).(*localBalance)
}

func (s *schedule) empty() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.queue) == 0
}

// queue implements heap.Interface.
type queue []*localBalance

func (q *queue) Len() int           { return len(*q) }
func (q *queue) Less(i, j int) bool { return (*q)[i].place.due.Before((*q)[j].place.due) }

func (q *queue) Swap(i, j int) {
	s := *q
	s[i], s[j] = s[j], s[i]
	s[i].place.index, s[j].place.index = i, j
}

func (q *queue) Push(x any) {
	p := x.(*localBalance)
	p.place.index, p.place.listed = len(*q), true
	*q = append(*q, p)
}

func (q *queue) Pop() any {
	s, last := *q, len(*q)-1
	p := s[last]
	s[last], *q, p.place.listed = nil, s[:last], false
	return p
}
