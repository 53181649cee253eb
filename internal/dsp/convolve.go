package dsp

// FastLength is the least even length ≥ n whose only prime factors are 2, 3 and 5.
func FastLength(n int) int {
	for n = max(2, n+n%2); ; n += 2 {
		rest := n
		for _, p := range [...]int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// Resized returns a copy of x, cut or padded with zeros to n samples.
func Resized(x []float64, n int) []float64 {
	out := make([]float64, n)
	copy(out, x)
	return out
}

// Convolve returns the len(a)+len(b)−1 samples of the linear convolution.
func Convolve(a, b []float64) []float64 {
	n := len(a) + len(b) - 1
	fft := NewFFT(FastLength(n))
	product := fft.Forward(nil, Resized(a, fft.Len()))
	for i, v := range fft.Forward(nil, Resized(b, fft.Len())) {
		product[i] *= v
	}
	return fft.Inverse(nil, product)[:n]
}
