#include "textflag.h"

TEXT ·Swap(SB), NOSPLIT, $0-20
	MOVQ  addr+0(FP), BX
	MOVL  value+8(FP), AX
	XCHGL AX, (BX)
	MOVL  AX, ret+16(FP)
	RET
