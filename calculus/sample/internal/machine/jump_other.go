//go:build !amd64 && !arm64

package machine

import "unsafe"

func jump(uintptr, unsafe.Pointer) { panic("machine: this processor has no back end") }
