// The runtime's assembly is joined into one file.
#ifndef NOSPLIT
#include "textflag.h"
#endif

// The stack that the hook needs. A caller that has checked its own leaves about 800 bytes.
#define ROOM 704

// rptWrapperHook is entered in place of a wrapper, with its arguments in their registers, the receiver's
// type in R19 and the offset of the method in R20. It goes on at R21, with the arguments as they were.
TEXT ·rptWrapperHook(SB), NOSPLIT|NOFRAME, $0-0
	SUB	$ROOM, RSP, R22
	MOVD	0(g), R23 // g.stack.lo
	CMP	R23, R22
	BLO	full
	MOVD	R20, R22 // the assembler uses R20 to make a large frame
	JMP	logReads<>(SB)
full:
	JMP	(R21)

TEXT logReads<>(SB), NOSPLIT, $304-0
	STP	(R0, R1), 48(RSP)
	STP	(R2, R3), 64(RSP)
	STP	(R4, R5), 80(RSP)
	STP	(R6, R7), 96(RSP)
	STP	(R8, R9), 112(RSP)
	STP	(R10, R11), 128(RSP)
	STP	(R12, R13), 144(RSP)
	STP	(R14, R15), 160(RSP)
	FSTPD	(F0, F1), 176(RSP)
	FSTPD	(F2, F3), 192(RSP)
	FSTPD	(F4, F5), 208(RSP)
	FSTPD	(F6, F7), 224(RSP)
	FSTPD	(F8, F9), 240(RSP)
	FSTPD	(F10, F11), 256(RSP)
	FSTPD	(F12, F13), 272(RSP)
	FSTPD	(F14, F15), 288(RSP)
	MOVD	R21, 304(RSP)
	STP	(R0, R19), 8(RSP)
	STP	(R22, R21), 24(RSP)
	MOVD	R29, 40(RSP)
	CALL	·rptAccessWrapped(SB)
	LDP	48(RSP), (R0, R1)
	LDP	64(RSP), (R2, R3)
	LDP	80(RSP), (R4, R5)
	LDP	96(RSP), (R6, R7)
	LDP	112(RSP), (R8, R9)
	LDP	128(RSP), (R10, R11)
	LDP	144(RSP), (R12, R13)
	LDP	160(RSP), (R14, R15)
	FLDPD	176(RSP), (F0, F1)
	FLDPD	192(RSP), (F2, F3)
	FLDPD	208(RSP), (F4, F5)
	FLDPD	224(RSP), (F6, F7)
	FLDPD	240(RSP), (F8, F9)
	FLDPD	256(RSP), (F10, F11)
	FLDPD	272(RSP), (F12, F13)
	FLDPD	288(RSP), (F14, F15)
	MOVD	304(RSP), R21
	RET	resume<>(SB)

TEXT resume<>(SB), NOSPLIT|NOFRAME, $0-0
	JMP	(R21)
