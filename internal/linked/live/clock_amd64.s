#include "textflag.h"

TEXT ·joinVectors(SB), NOSPLIT, $0-25
	MOVQ into+0(FP), DI
	MOVQ from+8(FP), SI
	MOVQ n+16(FP), CX
	XORL AX, AX

line:
	VMOVDQU (DI), Y0
	VMOVDQU 32(DI), Y1
	VPMAXUD (SI), Y0, Y2
	VPMAXUD 32(SI), Y1, Y3
	VPXOR   Y2, Y0, Y0
	VPXOR   Y3, Y1, Y1
	VPOR    Y1, Y0, Y0
	VPTEST  Y0, Y0
	JEQ     next
	VMOVDQU Y2, (DI)
	VMOVDQU Y3, 32(DI)
	MOVL    $1, AX

next:
	ADDQ $64, DI
	ADDQ $64, SI
	SUBQ $16, CX
	JGT  line
	VZEROUPPER
	MOVB AX, ret+24(FP)
	RET

TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ addr+0(FP), SI
	MOVQ size+8(FP), CX

line:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	SUBQ       $64, CX
	JGT        line
	RET
