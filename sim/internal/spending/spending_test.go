package spending

import "testing"

// Follow every path: the whole search, and a confirmation from each of its looks.
func TestSharesNeverExceedAlpha(t *testing.T) {
	for _, limit := range []int64{1, 128, 129, 256, 257, 1000, 4096, 1e9, 1 << 60} {
		for _, pilot := range []bool{false, true} {
			searching, confirming := 0.0, 0.0
			for l := First(limit, pilot); ; l = l.Next(limit, pilot) {
				if searching += l.Share; l.Runs >= limit {
					break
				}
				fresh, ok := l.Confirm(limit, func(runs int64, _ float64) bool { return runs >= min(limit/9, l.Runs) })
				if ok && pilot {
					confirming = max(confirming, spent(t, fresh, limit-l.Runs))
				}
			}
			if total := searching + confirming; total > 1+1e-12 || !pilot && total < 0.999 {
				t.Errorf("cap %d, pilot %v: spends %v of alpha", limit, pilot, total)
			}
		}
	}
}

func spent(t *testing.T, l Look, limit int64) (sum float64) {
	t.Helper()
	for ; l.Runs < limit; l = l.Next(limit, true) {
		sum += l.Share
	}
	if l.Runs != limit {
		t.Errorf("a look at %d runs passes the cap of %d", l.Runs, limit)
	}
	return sum + l.Share
}
