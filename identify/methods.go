package identify

import "context"

// A method receives a checked take and options with their defaults filled in.
type method func(context.Context, Take, Options) (*Result, error)

var methods = []struct {
	name string
	run  method
}{}

// Methods lists the values of Options.Method, the default first.
func Methods() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

func methodNamed(name string) (method, bool) {
	for _, m := range methods {
		if m.name == name {
			return m.run, true
		}
	}
	return nil, false
}
