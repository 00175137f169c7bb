// The runtime's assembly is joined into one file.
#ifndef NOSPLIT
#include "textflag.h"
#endif

// A time has 15 bits, so a signed maximum serves. Times in an object only grow, and each aligned word is read whole.
TEXT ·meet(SB), NOSPLIT, $0-25
	MOVQ    c+0(FP), DI
	MOVQ    o+8(FP), SI
	MOVOU   (SI), X0
	MOVOU   16(SI), X1
	MOVOU   (DI), X2
	MOVOU   16(DI), X3
	PMAXSW  X0, X2
	PMAXSW  X1, X3
	TESTB   $1, edge+16(FP) // Acquire
	JEQ     compare
	MOVOU   X2, (DI)
	MOVOU   X3, 16(DI)

compare:
	PCMPEQW  X0, X2
	PCMPEQW  X1, X3
	PAND     X3, X2
	PMOVMSKB X2, AX
	CMPL     AX, $0xffff
	SETEQ    known+24(FP)
	RET
