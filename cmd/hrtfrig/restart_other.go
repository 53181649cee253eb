//go:build !unix

package main

import (
	"errors"
	"os"
)

func restartProcess(*os.File, ...string) error { return errors.ErrUnsupported }
