#include "textflag.h"

TEXT ·jump(SB), NOSPLIT|NOFRAME, $0-16
	MOVQ code+0(FP), AX
	MOVQ memory+8(FP), DI
	JMP  AX
