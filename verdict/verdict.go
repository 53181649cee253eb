// Package verdict says whether a check, a calibration or a take can be trusted, and why.
package verdict

import (
	"fmt"
	"slices"
)

// Level grades a finding. A greater level is worse.
type Level int

// The levels. A Good finding informs and needs no action.
const (
	Good Level = iota
	Doubtful
	Failed
)

var levelNames = []string{"good", "doubtful", "failed"}

func (l Level) String() string {
	if l < Good || l > Failed {
		return fmt.Sprintf("level(%d)", int(l))
	}
	return levelNames[l]
}

// MarshalText writes the level's name.
func (l Level) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a level's name.
func (l *Level) UnmarshalText(text []byte) error {
	i := slices.Index(levelNames, string(text))
	if i < 0 {
		return fmt.Errorf("unknown verdict %q: expected good, doubtful or failed", text)
	}
	*l = Level(i)
	return nil
}

// Finding is one reason for a verdict.
type Finding struct {
	Level Level `json:"level"`
	// Code names the kind of finding for programs, such as "ears-swapped". Codes never change.
	Code string `json:"code"`
	// Message gives the cause and the cure to a person.
	Message string `json:"message"`
	// Loudspeaker counts from 1 in the profile's order; 0 when no single one is meant.
	Loudspeaker int `json:"loudspeaker,omitempty"`
}

// Newf makes a finding with a formatted message.
func Newf(level Level, code, format string, args ...any) Finding {
	return Finding{Level: level, Code: code, Message: fmt.Sprintf(format, args...)}
}

// Findings are the reasons for one verdict.
type Findings []Finding

// Worst is the verdict that the findings add up to: Good when there are none.
func (fs Findings) Worst() Level {
	worst := Good
	for _, f := range fs {
		worst = max(worst, f.Level)
	}
	return worst
}

// Has reports whether any finding carries the code.
func (fs Findings) Has(code string) bool {
	return slices.ContainsFunc(fs, func(f Finding) bool { return f.Code == code })
}

// WorstFirst returns a copy, never nil, sorted by falling level and otherwise in the same order.
func (fs Findings) WorstFirst() Findings {
	sorted := append(Findings{}, fs...)
	slices.SortStableFunc(sorted, func(a, b Finding) int { return int(b.Level - a.Level) })
	return sorted
}
