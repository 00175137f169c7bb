// The runtime's assembly is joined into one file.
#ifndef NOSPLIT
#include "textflag.h"
#endif

// The stack that the hook needs. A caller that has checked its own leaves about 800 bytes.
#define ROOM 704

// rptWrapperHook is entered in place of a wrapper, with its arguments in their registers, the receiver's
// type in R12 and the offset of the method in R15. It goes on at R13, with the arguments as they were.
TEXT ·rptWrapperHook(SB), NOSPLIT|NOFRAME, $0-0
	PUSHQ	AX
	LEAQ	-ROOM(SP), AX
	CMPQ	AX, 0(R14) // g.stack.lo
	POPQ	AX
	JCS	full
	JMP	logReads<>(SB)
full:
	JMP	R13

TEXT logReads<>(SB), NOSPLIT, $248-0
	MOVQ	AX, 40(SP)
	MOVQ	BX, 48(SP)
	MOVQ	CX, 56(SP)
	MOVQ	DI, 64(SP)
	MOVQ	SI, 72(SP)
	MOVQ	R8, 80(SP)
	MOVQ	R9, 88(SP)
	MOVQ	R10, 96(SP)
	MOVQ	R11, 104(SP)
	MOVQ	R13, 112(SP)
	MOVQ	R14, 120(SP)
	MOVSD	X0, 128(SP)
	MOVSD	X1, 136(SP)
	MOVSD	X2, 144(SP)
	MOVSD	X3, 152(SP)
	MOVSD	X4, 160(SP)
	MOVSD	X5, 168(SP)
	MOVSD	X6, 176(SP)
	MOVSD	X7, 184(SP)
	MOVSD	X8, 192(SP)
	MOVSD	X9, 200(SP)
	MOVSD	X10, 208(SP)
	MOVSD	X11, 216(SP)
	MOVSD	X12, 224(SP)
	MOVSD	X13, 232(SP)
	MOVSD	X14, 240(SP)
	MOVQ	AX, 0(SP)
	MOVQ	R12, 8(SP)
	MOVQ	R15, 16(SP)
	MOVQ	R13, 24(SP)
	MOVQ	BP, 32(SP)
	CALL	·rptAccessWrapped(SB)
	MOVQ	40(SP), AX
	MOVQ	48(SP), BX
	MOVQ	56(SP), CX
	MOVQ	64(SP), DI
	MOVQ	72(SP), SI
	MOVQ	80(SP), R8
	MOVQ	88(SP), R9
	MOVQ	96(SP), R10
	MOVQ	104(SP), R11
	MOVQ	112(SP), R13
	MOVQ	120(SP), R14
	MOVSD	128(SP), X0
	MOVSD	136(SP), X1
	MOVSD	144(SP), X2
	MOVSD	152(SP), X3
	MOVSD	160(SP), X4
	MOVSD	168(SP), X5
	MOVSD	176(SP), X6
	MOVSD	184(SP), X7
	MOVSD	192(SP), X8
	MOVSD	200(SP), X9
	MOVSD	208(SP), X10
	MOVSD	216(SP), X11
	MOVSD	224(SP), X12
	MOVSD	232(SP), X13
	MOVSD	240(SP), X14
	XORPS	X15, X15
	RET	resume<>(SB)

TEXT resume<>(SB), NOSPLIT|NOFRAME, $0-0
	JMP	R13
