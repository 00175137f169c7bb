//go:build ignore

// The usual course of an access in a wide window, for a processor with AVX2, BMI1 and BMI2. Each function does what its
// portable namesake does, and hands over to that wherever the case is not a usual one.
//
// Only Go's runtime may have assembly that takes its arguments in registers. So this is built only as a part of that,
// in one file with check_stack_amd64.s and check_access_amd64.s.

#include "go_asm.h"

// CHECKER gives the goroutine's, if that may take its accesses at once.
#define CHECKER(into) \
	MOVQ	const_rptAtChecker(R14), into; \
	TESTQ	into, into; \
	JEQ	portably; \
	CMPQ	R14, const_rptAtGoroutine(into); \
	JNE	portably; \
	MOVQ	·rpt_window+const_rptAtState(SB), R10; \
	CMPQ	R10, const_rptAtQuickState(into); \
	JNE	portably

// FILTER returns if the access is a repeat. It leaves the arguments as they are for the label portably, or else
// the checker in SI, the address in DX, the low half of the op in R8, and the filter's place and key in R9 and R10.
#define FILTER \
	CHECKER(SI); \
	SUBL	$1, const_rptAtQuota(SI); \
	JLT	uncount; \
	MOVL	DI, DX; \
	SHRL	$16, DX; \
	ADDQ	AX, DX; \
	MOVWLZX	DI, R8; \
	RORXQ	$3, DX, R9; \
	RORXQ	$(64-10), DX, R11; \
	XORQ	R11, R9; \
	ANDQ	const_rptAtFilterMask(SI), R9; \
	RORXQ	$(64-16), DX, R10; \
	XORQ	R8, R10; \
	XORQ	const_rptAtSalt(SI), R10; \
	MOVQ	const_rptAtFilter(SI)(R9*8), R11; \
	XORQ	R10, R11; \
	MOVQ	DI, R12; \
	ORQ	$-2, R12; \
	TESTQ	R11, R12; \
	JNE	unseen; \
	MOVL	$1, AX; \
	RET; \
unseen: \
	TESTQ	AX, AX; \
	JEQ	uncount; \
	JMP	check<>(SB); \
uncount: \
	INCL	const_rptAtQuota(SI)

TEXT ·rptAccess<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	CMPL	const_rptAtAllowances(R14), $0
	JNE	portably
	FILTER
portably:
	JMP	·rptAccessPortably<ABIInternal>(SB)

TEXT ·rptAccessWide<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	FILTER
portably:
	JMP	·rptAccessWidePortably<ABIInternal>(SB)

// A short range or a map is an access like any other, which then has no frames of ours to follow.
TEXT ·rptRange<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	TESTB	$1, ·rpt_window+const_rptAtState(SB)
	JEQ	portably
	TESTQ	AX, AX
	JEQ	portably
	MOVQ	SI, DX
	ANDQ	$~3, DX
	MOVQ	DX, R8
	ORQ	BX, R8
	IMULQ	BX, DX
	ORQ	DX, R8
	CMPQ	R8, $0xffff
	JHI	portably
	TESTQ	DX, DX
	JEQ	portably
	TESTB	$const_rptEachAnEvent, SI
	JNE	swept
short:
	MOVQ	CX, BX
	MOVQ	DI, CX
	ANDL	$1, SI
	LEAL	(DX)(SI*1), DI
	JMP	·rptAccess<ABIInternal>(SB)
swept:
	CMPQ	BX, $const_rptLongSweep
	JCC	portably
	CHECKER(R8)
	DECL	BX
	SUBL	BX, const_rptAtQuota(R8)
	JMP	short
portably:
	JMP	·rptRangePortably<ABIInternal>(SB)

TEXT ·rptMap<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	TESTB	$1, ·rpt_window+const_rptAtState(SB)
	JEQ	portably
	TESTQ	BX, BX
	JEQ	portably
	MOVQ	BX, AX
	MOVQ	CX, BX
	MOVQ	DI, CX
	LEAL	4(SI), DI
	JMP	·rptAccess<ABIInternal>(SB)
portably:
	JMP	·rptMapPortably<ABIInternal>(SB)

TEXT ·rptVisit<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	TESTB	$const_rptSettledBit, const_rptAtSettled(AX)
	JEQ	portably
	TESTB	$1, ·rpt_window+const_rptAtState(SB)
	JEQ	portably
	MOVL	$1, AX
	RET
portably:
	JMP	·rptVisitPortably<ABIInternal>(SB)
