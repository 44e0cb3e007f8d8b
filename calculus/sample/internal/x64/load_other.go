//go:build !(linux && amd64)

package x64

import (
	"errors"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// Load fails: machine code is made only for Linux on x86-64.
func Load(*vm.Program) (vm.Engine, error) { return nil, errors.ErrUnsupported }
