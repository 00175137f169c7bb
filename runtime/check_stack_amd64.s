//go:build ignore

// See hook_access_amd64.s. SI is the checker.

#define SPREAD 0x9e3779b97f4a7c15

#define OFFSET(at) const_rptAtFrames-16(SI)(at*8)
#define RETURN(at) const_rptAtFrames-8(SI)(at*8)
#define PATH(at)   const_rptAtPaths(SI)(at*4)
#define LIMIT(at)  const_rptAtLimits-4(SI)(at*2)

// FOLLOW is checker.followFrames, from the frame at DI outwards. It gives the path in AX, or jumps to portably.
// It has its rarer branches in WALK. New frames go to the scratch at R9, until the chain meets one that is kept. CX is twice their number.
#define FOLLOW \
	MOVQ	(g_stack+stack_hi)(R14), R11; \
	MOVL	const_rptAtDepth(SI), CX; \
	ADDL	CX, CX; \
	JEQ	portably; \
	LEAQ	const_rptAtScratch(SI), R9; \
step: \
	MOVQ	DI, DX; \
	SUBQ	R11, DX; \
	JCC	portably; \
	MOVQ	8(DI), AX; \
meet: \
	CMPQ	OFFSET(CX), DX; \
	JNE	apart; \
	CMPQ	AX, RETURN(CX); \
	JNE	other; \
	MOVL	const_rptAtEntered(R14), DX; \
	ORL	const_rptAtDoubt(SI), DX; \
	CMPL	DX, LIMIT(CX); \
	JCC	verify; \
verified: \
	MOVQ	PATH(CX), AX; \
	LEAQ	const_rptAtScratch(SI), DI; \
	CMPQ	R9, DI; \
	JNE	extend; \
followed: \
	SHRL	$1, CX; \
	MOVL	CX, const_rptAtDepth(SI); \
	MOVL	$0, const_rptAtEntered(R14); \
	MOVL	$0, const_rptAtDoubt(SI); \
	CMPL	CX, const_rptAtLeastDepth(SI); \
	JLT	portably

// From verify on, outer return addresses are compared with what the stack has, as far as a frame that cannot be new. From apart on,
// the chain has not met a kept frame yet. And extend puts the new frames inside those that are kept, as checker.setFrames does.
#define WALK \
verify: \
	MOVL	CX, BX; \
outer: \
	SUBL	$2, BX; \
	JEQ	verified; \
	MOVQ	OFFSET(BX), AX; \
	MOVQ	8(R11)(AX*1), AX; \
	CMPQ	AX, RETURN(BX); \
	JNE	moved; \
	CMPL	DX, LIMIT(BX); \
	JCC	outer; \
	JMP	verified; \
apart: \
	JHI	push; \
	SUBL	$2, CX; \
	JNE	meet; \
	JMP	portably; \
moved: \
	MOVL	BX, CX; \
	MOVQ	DI, DX; \
	SUBQ	R11, DX; \
	MOVQ	8(DI), AX; \
other: \
	SUBL	$2, CX; \
	JEQ	portably; \
push: \
	LEAQ	const_rptAtScratch+16*const_rptMaxFrames(SI), BX; \
	CMPQ	R9, BX; \
	JEQ	portably; \
	MOVQ	DX, (R9); \
	MOVQ	AX, 8(R9); \
	ADDQ	$16, R9; \
	MOVQ	DI, AX; \
	MOVQ	(DI), DI; \
	CMPQ	DI, AX; \
	JHI	step; \
	JMP	portably; \
extend: \
	LEAQ	(R9)(CX*8), DX; \
	SUBQ	DI, DX; \
	CMPQ	DX, $(16*const_rptMaxFrames); \
	JHI	portably; \
	MOVQ	$SPREAD, BX; \
inner: \
	SUBQ	$16, R9; \
	MOVQ	8(R9), R11; \
	SUBQ	const_rptAtText(SI), R11; \
	SHRQ	$const_rptGrainShift, R11; \
	CMPQ	R11, $const_rptGrains; \
	SBBQ	DX, DX; \
	ANDQ	DX, R11; \
	ADDQ	const_rptAtMarkedCode(SI), R11; \
	MOVBLSX	(R11), DX; \
	ANDL	OFFSET(CX), DX; \
	ADDL	$2, CX; \
	MOVL	DX, LIMIT(CX); \
	MOVQ	(R9), DX; \
	MOVQ	DX, OFFSET(CX); \
	MOVQ	8(R9), DX; \
	MOVQ	DX, RETURN(CX); \
	XORQ	DX, AX; \
	IMULQ	BX, AX; \
	MOVQ	AX, DX; \
	SHRQ	$32, DX; \
	XORQ	DX, AX; \
	MOVQ	AX, PATH(CX); \
	CMPQ	R9, DI; \
	JNE	inner; \
	JMP	followed

// RECALL is live.Worker.Recall for the path in AX and the pc in DX. It gives the context in AX, or jumps to portably.
// It has its rarer branch in SECOND_PLACE. The function's next accesses have their contexts in the lines that it prefetches.
#define RECALL \
	RORXQ	$5, DX, CX; \
	ADDQ	AX, CX; \
	ANDQ	const_rptAtChildMask(SI), CX; \
	MOVQ	const_rptAtChildren(SI), BX; \
	PREFETCHT0	64(BX)(CX*8); \
	PREFETCHT0	128(BX)(CX*8); \
	SHLQ	$19, DX; \
	XORQ	const_rptAtChildSalt(SI), AX; \
	XORQ	AX, DX; \
	ANDQ	$-(1<<19), DX; \
	MOVQ	(BX)(CX*8), AX; \
	XORQ	DX, AX; \
	CMPQ	AX, $(1<<19); \
	JCC	secondPlace; \
recalled:

// The two change places, or one that ran only once would keep the first.
#define SECOND_PLACE \
secondPlace: \
	LEAQ	const_rptSecondPlace(CX), DI; \
	ANDQ	const_rptAtChildMask(SI), DI; \
	MOVQ	(BX)(DI*8), R9; \
	XORQ	DX, AX; \
	XORQ	R9, DX; \
	CMPQ	DX, $(1<<19); \
	JCC	portably; \
	MOVQ	AX, (BX)(DI*8); \
	MOVQ	R9, (BX)(CX*8); \
	MOVL	DX, AX; \
	JMP	recalled

TEXT ·rptRecallOuter<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ	AX, SI
	MOVQ	BX, DI
	LEAQ	·rpt_outerCode(SB), R8
	LEAQ	·rpt_innerCallers(SB), R10
frame:
	CMPQ	DI, SP
	JLS	portably
	CMPQ	DI, (g_stack+stack_hi)(R14)
	JCC	portably
	MOVQ	8(DI), R12
	MOVQ	(DI), DI
	LEAQ	-1(R12), CX
	SUBQ	const_rptAtText(SI), CX
	SHRQ	$const_rptStretchShift, CX
	CMPQ	CX, $const_rptStretches
	JCC	unlisted
	MOVL	CX, DX
	SHRL	$5, DX
	MOVL	(R8)(DX*4), DX
	BTL	CX, DX
	JCS	found
unlisted:
	MOVL	R12, CX
	ANDL	$(const_rptInnerCallers-1), CX
	LEAQ	(R12)(R12*1), DX
	XORQ	(R10)(CX*8), DX
	CMPQ	DX, $1
	JEQ	frame
	JHI	portably
found:
	CMPQ	DI, SP
	JLS	portably
	FOLLOW
	MOVQ	R12, DX
	RECALL
	RET
	WALK
	SECOND_PLACE
portably:
	XORL	AX, AX
	RET

TEXT ·rptFollow<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ	AX, SI
	MOVQ	BX, DI
	FOLLOW
	MOVL	$1, AX
	RET
	WALK
portably:
	XORL	AX, AX
	RET
