// Package rigs holds the profiles that ship with hrtfrig.
package rigs

import "embed"

// Default is the file of the rig that stands in when none is named.
const Default = "simulated.yaml"

// Files are the profiles.
//
//go:embed *.yaml
var Files embed.FS
