package dsp

// Misfit compares a short signal y with a model of it. It returns the energies of y, of the
// residual y − model, and of the residual's steps from each sample to the next.
func Misfit(y, model []float32) (signal, residual, steps float32) {
	var sums [3]float32
	addMisfit(&sums, y, model[:len(y)])
	return sums[0], sums[1], sums[2]
}

func addMisfitPortably(sums *[3]float32, y, model []float32, first int) {
	for k := first; k < len(y); k++ {
		residual := y[k] - model[k]
		sums[0] += y[k] * y[k]
		sums[1] += residual * residual
		if k+1 < len(y) {
			step := y[k+1] - model[k+1] - residual
			sums[2] += step * step
		}
	}
}
