package store

import (
	"errors"
	"strconv"
	"strings"
	"testing"
)

func TestTableAcrossPages(t *testing.T) {
	key := func(i int) string {
		if i%50_000 == 7 { // longer than a page
			return strings.Repeat("x", pageSize+i)
		}
		return strconv.Itoa(i)
	}
	var table Table
	budget := NewBudget(t.Context(), 0)
	for pass := range 2 {
		for i := range 2*pageSize + 5 {
			if id, added := table.Intern(budget, []byte(key(i))); int(id) != i || added != (pass == 0) || string(table.Key(id)) != key(i) {
				t.Fatalf("key %d is number %d, and added is %v in pass %d", i, id, added, pass)
			}
		}
	}
	if _, found := table.Find([]byte("-1")); found {
		t.Error("a key was found that was never added")
	}
}

func TestAttemptKeepsTheRestOfTheBudget(t *testing.T) {
	budget := NewBudget(t.Context(), 1000)
	budget.LimitWork(1e7)
	endless := func() {
		for {
			budget.Poll(1000)
		}
	}
	err := budget.Try(func() {
		if budget.Attempt(1e6, endless) || budget.Attempt(1e6, func() { Make[byte](budget, 600); Make[byte](budget, 600) }) {
			t.Error("an attempt outran its budget")
		}
		if left := budget.WorkLeft(); budget.Used() != 0 || left > 9e6 || left < 8.9e6 {
			t.Errorf("%d bytes are used, and %g of the work is left", budget.Used(), left)
		}
		endless()
	})
	if !errors.Is(err, ErrOverworked) {
		t.Errorf("the error is %v", err)
	}
}
