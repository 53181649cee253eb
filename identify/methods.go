package identify

import (
	"context"
	"fmt"
	"strings"
)

// A method receives a checked take and options with their defaults filled in.
type method func(context.Context, Take, Options) (*Result, error)

var methods = []struct {
	name    string
	run     method
	summary string
}{
	{"auto", identifyAuto, "spatial Fourier least squares with its own order, shrinkage and robust weights; estimates its error"},
	{"fourier", identifyFourier, "plain spatial Fourier least squares on the logged angles"},
	{"nlms", identifyNLMS, "multichannel NLMS, at O(1) per sample for perfect and odd-perfect sequences"},
	{"nlms-literal", identifyLiteralNLMS, "the same recursion tap by tap, whatever the excitation"},
	{"store", identifyFromStore, "NLMS by direct access to Antweiler and Vary's recursive error signal"},
	{"toeplitz", identifyToeplitz, "Urbanietz and Enzner's exact least squares, for any excitation"},
	{"taylor", identifyByTaylorSeries, "its sub-Toeplitz approximation, inverted by a Taylor series; for long turns"},
	{"descent", identifyBySteepestDescent, "its exact system, solved by steepest descent"},
	{"conjugate", identifyByConjugateGradients, "its exact system, solved by plain conjugate gradients"},
}

// Methods lists the values of Options.Method, the default first.
func Methods() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// MethodSummary describes one of Methods in a line. It is empty for any other name.
func MethodSummary(name string) string {
	for _, m := range methods {
		if m.name == name {
			return m.summary
		}
	}
	return ""
}

func methodNamed(name string) (method, error) {
	for _, m := range methods {
		if m.name == name {
			return m.run, nil
		}
	}
	return nil, fmt.Errorf("unknown method %q: choose one of %s", name, strings.Join(Methods(), ", "))
}
