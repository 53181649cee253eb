//go:build !purego

package identify

import "golang.org/x/sys/cpu"

var nlmsKernelRuns = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// updateAndPredict is updateAndPredictPortable in one pass over memory.
func updateAndPredict(h, x []float64, gain float64) float64 {
	n := len(h) &^ 15
	if n == 0 || !nlmsKernelRuns {
		return updateAndPredictPortable(h, x, gain)
	}
	x = x[:len(h)+1]
	sum := updateAndPredictAVX2(&h[0], &x[0], n, gain)
	for i := n; i < len(h); i++ {
		h[i] += gain * x[i]
		sum += h[i] * x[i+1]
	}
	return sum
}

// updateAndPredictAVX2 needs n to be a positive multiple of 16.
//
//go:noescape
func updateAndPredictAVX2(h, x *float64, n int, gain float64) float64
