package x64

import (
	"errors"
	"fmt"
	"runtime"
	"syscall"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// code is a program in executable memory, which is released with it.
type code struct {
	text    []byte
	entries []int32
}

// Load translates p. It fails where the system forbids making code at run time.
// The memory is first writable and then executable, never both.
func Load(p *vm.Program) (vm.Engine, error) {
	text, entries := translate(p)
	pages, err := syscall.Mmap(-1, 0, len(text), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("mapping machine code: %w", err)
	}
	copy(pages, text)
	if err := syscall.Mprotect(pages, syscall.PROT_READ|syscall.PROT_EXEC); err != nil {
		return nil, fmt.Errorf("enabling machine code: %w", errors.Join(err, syscall.Munmap(pages)))
	}
	c := &code{pages, entries}
	runtime.AddCleanup(c, func(pages []byte) { _ = syscall.Munmap(pages) }, pages) // nobody is left to tell of a failure
	return c, nil
}

// Run cannot be preempted, so the caller keeps vm.Ticks small.
func (c *code) Run(m *vm.Machine, pc int) int {
	stopped := call(&c.text[0], &c.text[c.entries[pc]], m)
	runtime.KeepAlive(c)
	return stopped
}

//go:noescape
func call(text, unit *byte, m *vm.Machine) int
