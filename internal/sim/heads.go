package sim

import (
	"hrtfrig/hrir"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

// Head is the truth of a simulation.
type Head = head.Head

// AnalyticHead is head.Analytic.
func AnalyticHead(rate float64) *Head { return head.Analytic(rate) }

// LoadHead is head.Load.
func LoadHead(p *rig.Profile) (*Head, error) { return head.Load(p) }

// MeasuredHead is head.Measured.
func MeasuredHead(set *hrir.Set, rate float64) (*Head, error) { return head.Measured(set, rate) }
