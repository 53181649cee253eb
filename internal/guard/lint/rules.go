//go:build ruleguard

// Package gorules holds the rule by which golangci-lint keeps goroutines behind the guard.
package gorules

import "github.com/quasilyte/go-ruleguard/dsl"

func unguardedGoroutine(m dsl.Matcher) {
	m.Match(`go $_($*_)`).Report("start goroutines through internal/guard, or a panic leaves the motor on")
}
