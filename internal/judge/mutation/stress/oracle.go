package stress

// An order is a list of calls made one at a time on the original, and what the last returned.
type order struct {
	calls   []*call
	results string
	longer  map[*call]*order
}

func (o *order) then(w *workload, c *call) *order {
	if next := o.longer[c]; next != nil {
		return next
	}
	next := &order{calls: append(o.calls[:len(o.calls):len(o.calls)], c), longer: map[*call]*order{}}
	h := start(w, 0, nil)
	for _, c := range next.calls {
		go h.make(c, sequential)
		settle()
	}
	next.results, o.longer[c] = h.records[len(h.records)-1].results, next
	return next
}

// explains reports whether the order can go on so as to give the results of the
// calls that are left, each at some time between its start and its return.
func (o *order) explains(w *workload, left []*record, broken bool) bool {
	if o.results == panicked {
		return broken // the protocol was broken, so the rest says nothing
	}
	if o.leavesWaiting(w, left) {
		return true
	}
	for i, r := range left {
		if !isFirst(r, left) {
			continue
		}
		rest := append(append([]*record(nil), left[:i]...), left[i+1:]...)
		if (r.failed && r.op.MayFail || broken && r.to == never) && o.explains(w, rest, broken) {
			return true
		}
		next := o.then(w, r.call)
		agrees := next.results == r.results || next.results == panicked && broken || r.op.Unchecked && r.to != never && r.results != panicked
		if agrees && next.results != waits && next.explains(w, rest, broken) {
			return true
		}
	}
	return false
}

// leavesWaiting reports whether all the calls have yet to return, and would wait after this order too.
func (o *order) leavesWaiting(w *workload, left []*record) bool {
	for _, r := range left {
		if r.to != never || o.then(w, r.call).results != waits {
			return false
		}
	}
	return true
}

func isFirst(r *record, left []*record) bool {
	for _, other := range left {
		if other.to < r.from {
			return false
		}
	}
	return true
}
