package faults

// Nodes is the number of Keyhold nodes that a history tells of.
const Nodes = 3

// PerNode is a count for each node.
type PerNode [Nodes]int

// Sum adds the nodes up.
func (p PerNode) Sum() (sum int) {
	for _, n := range p {
		sum += n
	}
	return sum
}

// Tally says how much a stretch of history put to the test.
type Tally struct {
	Creates, Changes, Revokes PerNode // acknowledged
	Unknown                   PerNode // writes that were not
	Verdicts                  PerNode
	AfterChange, AfterRevoke  PerNode // verdicts begun after such a write to their key, in this stretch, had returned
	NoVerdict                 PerNode
}

// Count tallies a stretch of history.
func Count(ops []Op) (t Tally) {
	writes := writesByKey(ops)
	acknowledged := map[Kind]*PerNode{Create: &t.Creates, Change: &t.Changes, Revoke: &t.Revokes}
	for _, op := range ops {
		switch {
		case op.Kind == ReadBack || op.Local:
		case op.writes() && op.Answered:
			acknowledged[op.Kind][op.Node]++
		case op.writes():
			t.Unknown[op.Node]++
		case !op.Answered:
			t.NoVerdict[op.Node]++
		default:
			t.Verdicts[op.Node]++
			if after(op, Revoke, writes[op.Key]) {
				t.AfterRevoke[op.Node]++
			} else if after(op, Change, writes[op.Key]) {
				t.AfterChange[op.Node]++
			}
		}
	}
	return t
}
