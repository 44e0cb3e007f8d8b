#include "textflag.h"

// func call(text, unit *byte, m *vm.Machine) int
// The code uses no stack beyond its return address.
TEXT ·call(SB), NOSPLIT, $8-32
	MOVQ text+0(FP), DX
	MOVQ unit+8(FP), AX
	MOVQ m+16(FP), DI
	CALL DX
	MOVQ AX, ret+24(FP)
	RET
