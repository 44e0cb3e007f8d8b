package pool

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

func TestBatchesArriveWholeAndInOrder(t *testing.T) {
	for _, workers := range []int{1, 2, 7, 5000} {
		next := int64(10)
		err := Job[[2]int64]{
			From: 10, To: 3000, Workers: workers, MaxBatch: 50,
			Do: func(_ context.Context, _ int, from, to int64) ([2]int64, error) { return [2]int64{from, to}, nil },
			Commit: func(batch [2]int64) error {
				if batch[0] != next || batch[1] > next+50 {
					return fmt.Errorf("batch %v after run %d", batch, next)
				}
				next = batch[1]
				return nil
			},
		}.Run(t.Context())
		if err != nil || next != 3000 {
			t.Errorf("%d workers: stopped at %d: %v", workers, next, err)
		}
	}
}

func TestTheLowestRunsErrorWinsAndStopsTheRest(t *testing.T) {
	low, laterFailed := errors.New("low"), make(chan struct{})
	err := Job[int]{
		To: 3, Workers: 3,
		Do: func(ctx context.Context, _ int, from, _ int64) (int, error) {
			switch from {
			case 0:
				<-laterFailed
				return 0, low
			case 1:
				close(laterFailed)
				return 0, errors.New("high")
			}
			<-ctx.Done()
			return 0, ctx.Err()
		},
	}.Run(t.Context())
	if !errors.Is(err, low) {
		t.Errorf("got %v", err)
	}
}

func TestCancelEndsAnEndlessJob(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := Job[int]{
		To: 1 << 62, Workers: 3, MaxBatch: 1,
		Do:     func(context.Context, int, int64, int64) (int, error) { return 0, nil },
		Commit: func(int) error { cancel(); return nil },
	}.Run(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
