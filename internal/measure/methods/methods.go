// Package methods lists the ways of measuring, and chooses among them and their settings.
package methods

import (
	"fmt"
	"strings"

	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/static"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/measure/method/tracked"
)

// All lists the methods that a profile can choose, the default first.
func All() []method.Method {
	return []method.Method{
		sequence.New(),
		sweeps.New(),
		tracked.New(),
	}
}

// Named finds a method, or the one whose takes are only imported.
func Named(name string) (method.Method, error) {
	if name == static.Name {
		return static.New(), nil
	}
	var names []string
	for _, m := range All() {
		if m.Name() == name {
			return m, nil
		}
		names = append(names, m.Name())
	}
	return nil, fmt.Errorf("the method %.40q is unknown; choose one of %s, or install a newer hrtfrig", name, strings.Join(names, ", "))
}
