//go:build amd64 || arm64

package machine

import "unsafe"

// jump runs machine code, which uses no stack and returns to jump's caller.
//
//go:noescape
func jump(code uintptr, memory unsafe.Pointer)
