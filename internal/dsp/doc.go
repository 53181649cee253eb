// Package dsp holds the signal processing that several packages share. It does no I/O.
// A wrong slice length is the caller's bug and panics.
package dsp
