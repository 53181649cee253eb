package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

// addForceFlag registers --force, whose value checkOutput takes.
func addForceFlag(cmd *cobra.Command, force *bool) {
	cmd.Flags().BoolVar(force, "force", false, "replace the output if it exists")
}

// checkOutput says, before any work, whether a file may be written at path: its folder exists,
// it is none of the inputs under any name, and it replaces nothing unless forced.
func checkOutput(path string, force bool, inputs ...string) error {
	if path == "" {
		return usageError{errors.New("say where to write with --out")}
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Dir(filepath.Clean(path))); err != nil {
			return fmt.Errorf("cannot write %s; make its folder first: %w", path, err)
		}
		return nil
	} else if err != nil {
		return fmt.Errorf("cannot write there: %w", err)
	}
	if existing, err := os.Stat(path); err == nil {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(existing, info) {
				return fmt.Errorf("%s is an input and is never replaced; choose another --out", path)
			}
		}
		if !existing.Mode().IsRegular() {
			return fmt.Errorf("%s exists and is not a regular file; choose another --out", path)
		}
	}
	if !force {
		return fmt.Errorf("%s exists; choose another --out, or replace it with --force", path)
	}
	return nil
}
