package store

import "testing"

func TestABudgetAddsUp(t *testing.T) {
	for connections := 2; connections <= 1000; connections++ {
		b, smaller := budgetOf(connections), budgetOf(connections-1)
		if 1+b.quick+b.long+b.trial != connections || b.quick < smaller.quick || b.long < smaller.long {
			t.Errorf("%d connections: %+v, and with one fewer %+v", connections, b, smaller)
		}
	}
}
