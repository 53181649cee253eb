//go:build !linux

package audio

func quieten() {}
