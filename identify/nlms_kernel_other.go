//go:build !amd64 || purego

package identify

func updateAndPredict(h, x []float64, gain float64) float64 {
	return updateAndPredictPortable(h, x, gain)
}
