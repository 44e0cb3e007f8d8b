package store

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus/internal/budget"
)

func TestTableAcrossPages(t *testing.T) {
	key := func(i int) string {
		if i%50_000 == 7 { // longer than a page
			return strings.Repeat("x", pageSize+i)
		}
		return strconv.Itoa(i)
	}
	var table Table
	allowance := budget.New(t.Context(), 0)
	for pass := range 2 {
		for i := range 2*pageSize + 5 {
			if id, added := table.Intern(allowance, []byte(key(i))); int(id) != i || added != (pass == 0) || string(table.Key(id)) != key(i) {
				t.Fatalf("key %d is number %d, and added is %v in pass %d", i, id, added, pass)
			}
		}
	}
	if _, found := table.Find([]byte("-1")); found {
		t.Error("a key was found that was never added")
	}
}

func TestAttemptKeepsTheRestOfTheBudget(t *testing.T) {
	allowance := budget.New(t.Context(), 1000)
	allowance.LimitWork(1e7)
	endless := func() {
		for {
			allowance.Poll(1000)
		}
	}
	err := allowance.Try(func() {
		if allowance.Attempt(1e6, endless) || allowance.Attempt(1e6, func() { budget.Make[byte](allowance, 600); budget.Make[byte](allowance, 600) }) {
			t.Error("an attempt outran its budget")
		}
		if left := allowance.WorkLeft(); allowance.Used() != 0 || left > 9e6 || left < 8.9e6 {
			t.Errorf("%d bytes are used, and %g of the work is left", allowance.Used(), left)
		}
		endless()
	})
	if !errors.Is(err, budget.ErrOverworked) {
		t.Errorf("the error is %v", err)
	}
}
