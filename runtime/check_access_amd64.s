//go:build ignore

// This is checker.check and live.Worker.Stamp; see hook_access_amd64.s. Go's code for them has three times the
// instructions, too many for the processor to wait for the shadow and for the context at the same time.

#define PAGE_SIZE 512
#define DIVIDED   1
#define KIND      0x300
#define REACH     0x3ff
#define FLAGS     0xc00
#define SPILLED   0x400
#define ANNEXED   0x800

// The caller has left room for four words.
#define SAVED_ADDR 8(SP)
#define SAVED_NAME 16(SP)
#define SAVED_SIZE 24(SP)
#define SAVED_OP   32(SP)
#define BEYOND     34(SP) // the bytes of the access that lie beyond this page
#define UNREACHED  36(SP) // the bytes of the last word that lie beyond the access, if it has several

// UNKNOWN jumps if the thread does not know the epoch of the stamp old.
#define UNKNOWN(old, label) \
	RORXQ	$32, old, R9; \
	MOVL	R9, R11; \
	SHRL	$24, R11; \
	CMPL	R9, const_rptAtClock(R13)(R11*4); \
	JHI	label

// UNCOVERED gives the reach of old that the new stamp lacks.
#define UNCOVERED(old, into) \
	ANDNL	old, R12, into; \
	ANDL	$REACH, into

// HARMLESS jumps if old and the new stamp do not conflict.
#define HARMLESS(old, label) \
	TESTB	old, R12; \
	JEQ	label; \
	MOVL	old, R9; \
	ORL	R12, R9; \
	NOTL	R9; \
	TESTL	$KIND, R9; \
	JNE	label

// REPEATS jumps if the new stamp tells nothing new after one in the cell.
#define REPEATS(label) \
	MOVL	R12, AX; \
	ANDL	$REACH, AX; \
	MOVQ	$0xffffffff00000000, R11; \
	ORQ	AX, R11; \
	MOVQ	(R8), AX; \
	XORQ	R12, AX; \
	TESTQ	R11, AX; \
	JEQ	label; \
	MOVQ	8(R8), AX; \
	XORQ	R12, AX; \
	TESTQ	R11, AX; \
	JEQ	label

// ADVANCE moves to the next word, and gives the new stamp the bytes that it has there.
#define ADVANCE \
	ADDQ	$16, R8; \
	XORL	R9, R9; \
	CMPQ	R8, R15; \
	CMOVLEQ	UNREACHED, R9; \
	ORQ	$0xff, R12; \
	XORQ	R9, R12

// CONTINUES jumps if the new stamp differs from old only in its bytes.
#define CONTINUES(old, label) \
	MOVQ	old, R9; \
	XORQ	R12, R9; \
	TESTQ	$~(FLAGS+0xff), R9; \
	JEQ	label

// EXTRAS gives the page's in DI, and in R9 the distance of the cell from its first.
#define EXTRAS \
	MOVQ	const_rptAtExtras(R10), DI; \
	TESTQ	DI, DI; \
	JEQ	settle; \
	MOVQ	(R10), R9; \
	ANDQ	$~3, R9; \
	NEGQ	R9; \
	ADDQ	R8, R9

// CLOCKS gives the epochs that the thread knows in the slots of a cell's two stamps. If another thread changes those meanwhile, a stamp may be lost.
#define CLOCKS(cell, into) \
	MOVBLZX	7(cell), CX; \
	MOVBLZX	15(cell), DX; \
	VMOVD	const_rptAtClock(R13)(CX*4), into; \
	VPINSRD	$2, const_rptAtClock(R13)(DX*4), into, into

// KEEP stores the four stamps, with the flag that they need. It leaves those of the spill in X2.
#define KEEP \
	VEXTRACTI128	$1, Y0, X2; \
	XORL	AX, AX; \
	VPTEST	X2, X2; \
	SETNE	AX; \
	IMULL	$SPILLED, AX; \
	VMOVD	AX, X3; \
	VPOR	X3, X0, X0; \
	VMOVDQU	X2, (DI); \
	VMOVDQU	X0, (R8); \
	VZEROUPPER

// The bytes, the kind and the flags of a stamp; and a bit for each of four.
DATA stampBits<>+0(SB)/8, $0xff
DATA stampBits<>+8(SB)/8, $KIND
DATA stampBits<>+16(SB)/8, $FLAGS
DATA stampBits<>+32(SB)/8, $1
DATA stampBits<>+40(SB)/8, $2
DATA stampBits<>+48(SB)/8, $4
DATA stampBits<>+56(SB)/8, $8
GLOBL stampBits<>(SB), RODATA|NOPTR, $64

// check goes on from FILTER. Throughout, SI is the checker, R13 the thread, R12 the new stamp, R10 the page,
// R8 a cell, and R15 the last cell.
TEXT check<>(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ	DX, AX
	SUBQ	SP, AX
	MOVQ	(g_stack+stack_hi)(R14), R11
	SUBQ	SP, R11
	CMPQ	AX, R11
	JCS	finished // on the stack
	MOVQ	R10, const_rptAtFilter(SI)(R9*8)
	CMPQ	g_syscallsp(R14), $0
	JNE	finished
	MOVQ	BX, SAVED_NAME
	MOVQ	CX, SAVED_SIZE
page:
	MOVQ	DX, SAVED_ADDR
	MOVL	R8, SAVED_OP // which clears BEYOND
	MOVL	R8, DI

	// Find the first cell.
	RORXQ	$15, DX, R8
	ANDQ	const_rptAtRegionMask(SI), R8
	SHLQ	$4, R8
	ADDQ	const_rptAtRegions(SI), R8
	MOVQ	DX, R9
	ORQ	$(1<<15-1), R9
	CMPQ	R9, (R8)
	JNE	noCell
	MOVQ	8(R8), R8
	RORXQ	$5, DX, R10
	ANDL	$(63*16), R10
	ADDQ	R8, R10
	MOVQ	(R10), R8
	TESTB	$DIVIDED, R8
	JEQ	undivided
	MOVL	DX, R9
	ANDL	$(PAGE_SIZE-8), R9
	LEAQ	-DIVIDED(R8)(R9*2), R8
	PREFETCHT0	64(R8) // the next fields are likely to follow; without these a server takes 3% longer
	PREFETCHT0	128(R8)

	// Make the stamp, with no context yet.
	RORXL	$2, DI, BX
	ANDL	$0x3fff, BX // the size
	ANDL	$3, DI
	XORL	$2, DI
	SHLL	$8, DI
	ANDL	$7, DX
	LEAL	(DX)(BX*1), AX
	CMPL	AX, $8
	JHI	severalWords
	MOVL	$-1, AX
	BZHIL	BX, AX, AX
	SHLXL	DX, AX, AX
	ORL	AX, DI
	MOVQ	R8, R15
reached:
	MOVQ	const_rptAtThread(SI), R13
	MOVQ	const_rptAtNow(R13), R12
	TESTQ	R12, R12
	JEQ	tick
ticked:
	ORQ	DI, R12
look:
	REPEATS(repeated)

	MOVQ	BP, DI
	FOLLOW

	MOVWLZX	const_rptAtNote(R14), CX
	MOVQ	$SPREAD, BX
	IMULQ	BX, CX
	XORQ	CX, AX
	MOVQ	(SP), DX
	SUBQ	$const_rptAccessSkew, DX
	RECALL
	SHLL	$12, AX
	ORQ	AX, R12

	// AX and BX are the stamps of the cell at DI. CX and DX are 0 if the new one makes that one needless.
update:
	MOVQ	R8, DI
	MOVQ	(R8), AX
	MOVQ	8(R8), BX
	TESTL	$SPILLED, AX
	JNE	spill
	UNKNOWN(AX, firstUnknown)
	UNCOVERED(AX, CX)
second:
	UNKNOWN(BX, secondUnknown)
	UNCOVERED(BX, DX)
compared:
	TESTL	$ANNEXED, AX
	JNE	annex
choose:
	MOVL	CX, R9
	ORL	DX, R9
	JEQ	replaceBoth
	CONTINUES(AX, continueFirst)
	CONTINUES(BX, continueSecond)
	TESTL	DX, DX
	JNE	keepSecond
	MOVQ	R12, 8(DI)
	CMPQ	R8, R15
	JEQ	done
	MOVQ	AX, CX
	MOVQ	R12, DX
	JMP	alike

replaceBoth:
	MOVQ	R12, (DI)
	MOVQ	R9, 8(DI)
	CMPQ	R8, R15
	JNE	bothAlike
done:
	CMPW	BEYOND, $0
	JNE	nextPage
finished:
	MOVL	$1, AX
	RET

	// Neighbouring words often have the same history, AX and BX, and so the same future, CX and DX.
bothAlike:
	MOVQ	R12, CX
alike:
	CMPQ	DI, R8
	JNE	nextWord
	CMPB	R12, $0xff
	JNE	nextWord
nextAlike:
	ADVANCE
	MOVQ	(R8), DI
	MOVQ	8(R8), R11
	XORQ	AX, DI
	XORQ	BX, R11
	ORQ	DI, R9
	ORQ	R11, R9
	JNE	word
	MOVQ	CX, (R8)
	MOVQ	DX, 8(R8)
	CMPQ	R8, R15
	JNE	nextAlike
	JMP	done

replaceSecond:
	MOVQ	R12, 8(DI)
stamped:
	CMPQ	R8, R15
	JEQ	done
nextWord:
	ADVANCE
word:
	REPEATS(stamped)
	JMP	update

repeated:
	CMPQ	R8, R15
	JEQ	done
	ADVANCE
	JMP	look

keepSecond:
	TESTL	CX, CX
	JEQ	replaceFirst
	CMPQ	DI, R8
	JEQ	full
victim:
	XORL	AX, BX // see cell.victim
	TESTL	$0x100, BX
	JEQ	either
	TESTL	$0x100, AX
	JNE	replaceSecond
replaceFirst:
	MOVQ	R12, (DI)
	JMP	stamped
either:
	MOVQ	$(0xffffffff00000000+REACH), AX
	MOVQ	$SPREAD, BX
	ANDQ	R12, AX
	IMULQ	BX, AX
	TESTQ	AX, AX
	JMI	replaceSecond
	JMP	replaceFirst

continueFirst:
	ORQ	R12, AX
	MOVQ	AX, (DI)
	JMP	stamped
continueSecond:
	ORQ	R12, BX
	MOVQ	BX, 8(DI)
	JMP	stamped

firstUnknown:
	MOVL	$1, CX
	HARMLESS(AX, second)
	JMP	settle
secondUnknown:
	MOVL	$1, DX
	HARMLESS(BX, compared)
	JMP	settle

annex:
	SHRL	$2, BX
	ANDL	$KIND, BX
	CMPL	BX, $KIND
	JEQ	settle
	ANDNL	R12, BX, BX
	TESTL	$KIND, BX
	JNE	settle
	EXTRAS
	MOVL	const_rptAtGroup(SI), CX
	MOVQ	const_rptAtAnnexes(DI)(CX*8), DI
	TESTQ	DI, DI
	JEQ	settle
	ADDQ	R9, DI
	PREFETCHT0	64(DI)
	MOVQ	(DI), AX
	MOVQ	8(DI), BX
	MOVL	$1, CX
	MOVL	$1, DX
	UNKNOWN(AX, annexSecond)
	UNCOVERED(AX, CX)
annexSecond:
	UNKNOWN(BX, choose)
	UNCOVERED(BX, DX)
	JMP	choose

full:
	ANDL	AX, BX
	ANDL	R12, BX
	CMPB	BX, $0xff
	JEQ	settle // it needs an annex

	// This is Worker.settle for the four stamps of a cell and its spill, at DI. It has no branch that is hard to predict.
	// One stamp in eight comes here. Y0 has the stamps, and Y1 the new one four times.
spill:
	EXTRAS
	MOVL	R9, CX
	SHRL	$7, CX
	MOVQ	const_rptAtSpills(DI)(CX*8), DI
	TESTQ	DI, DI
	JEQ	settle
	ANDL	$0x70, R9
	ADDQ	R9, DI
	VMOVDQU	(R8), X0
	VINSERTI128	$1, (DI), Y0, Y0
	VMOVQ	R12, X1
	VPBROADCASTQ	X1, Y1
	CLOCKS(R8, X2)
	CLOCKS(DI, X3)
	VINSERTI128	$1, X3, Y2, Y2
	VPSRLQ	$32, Y0, Y3
	VPCMPGTQ	Y2, Y3, Y2 // unknown
	VPBROADCASTQ	stampBits<>+0(SB), Y8
	VPBROADCASTQ	stampBits<>+8(SB), Y9
	VPBROADCASTQ	stampBits<>+16(SB), Y10
	VPAND	Y8, Y1, Y3
	VPAND	Y0, Y3, Y3 // the bytes in common
	VPOR	Y0, Y1, Y4
	VPAND	Y9, Y4, Y4
	VPCMPEQQ	Y9, Y4, Y5
	VPAND	Y2, Y5, Y5
	VPTEST	Y3, Y5
	JNE	settleVectors // a race
	VMOVMSKPD	Y2, CX
	TESTL	$ANNEXED, AX
	JNE	annexVectors
	TESTL	$SPILLED, AX
	JEQ	firstSpill
thin:
	VPAND	Y9, Y1, Y5
	VPCMPEQQ	Y5, Y4, Y4 // covered
	VPANDN	Y4, Y2, Y4
	VPAND	Y4, Y3, Y3
	VPOR	Y10, Y3, Y3
	VPANDN	Y0, Y3, Y0 // without those bytes, and without flags
	VPXOR	Y6, Y6, Y6
	VPAND	Y8, Y0, Y3
	VPCMPEQQ	Y6, Y3, Y3 // empty
	VPANDN	Y0, Y3, Y0
	VPXOR	Y0, Y1, Y4
	VPANDN	Y4, Y8, Y4
	VPCMPEQQ	Y6, Y4, Y4 // continued
	VMOVMSKPD	Y3, DX
	VMOVMSKPD	Y4, R9
	TESTL	R9, R9
	CMOVLNE	R9, DX
	BLSIL	DX, DX // its place
	JEQ	noPlace
	VMOVD	DX, X3
	VPBROADCASTQ	X3, Y3
	VPCMPEQQ	stampBits<>+32(SB), Y3, Y3
	VPAND	Y1, Y3, Y3
	VPOR	Y3, Y0, Y0
	KEEP
	JMP	stamped

noPlace:
	TESTL	CX, CX
	JNE	settleVectors
	KEEP
	VMOVQ	X2, AX
	VPEXTRQ	$1, X2, BX
	JMP	victim

firstSpill:
	TESTL	CX, CX
	JEQ	thin
settleVectors:
	VZEROUPPER
	JMP	settle

annexVectors:
	VZEROUPPER
	JMP	annex

severalWords:
	LEAL	-1(R9)(AX*1), R9
	CMPL	R9, $PAGE_SIZE
	JCC	severalPages
inPage:
	MOVL	$0xff, BX
	SHLXL	DX, BX, BX
	ORB	BX, DI
	DECL	AX
	MOVL	AX, DX
	ANDL	$~7, DX
	LEAQ	(R8)(DX*2), R15
	ANDL	$7, AX
	MOVL	$0xfe, BX
	SHLXL	AX, BX, BX
	MOVBLZX	BX, BX
	MOVL	BX, UNREACHED
	JMP	reached

	// The portable code may unite a page that is accessed whole.
severalPages:
	TESTW	$(PAGE_SIZE-1), SAVED_ADDR
	JEQ	portably
	SUBL	$(PAGE_SIZE-1), R9
	MOVW	R9, BEYOND
	SUBL	R9, AX
	JMP	inPage

undivided:
	MOVL	DI, R12
	ANDL	$3, R12
	XORL	$2, R12
	SHLL	$8, R12
	ORL	$0xff, R12
	MOVQ	const_rptAtThread(SI), R13
	ORQ	const_rptAtNow(R13), R12
	LEAQ	const_rptToSummary(R10), R8
	REPEATS(summarised)
	JMP	noCell
summarised:
	SHRL	$2, DI
	ANDL	$(PAGE_SIZE-1), DX
	LEAL	-PAGE_SIZE(DX)(DI*1), AX
	TESTL	AX, AX
	JLE	finished
	MOVW	AX, BEYOND
nextPage:
	MOVQ	SAVED_ADDR, DX
	ORQ	$(PAGE_SIZE-1), DX
	INCQ	DX
	MOVWLZX	SAVED_OP, R8
	ANDL	$3, R8
	MOVWLZX	BEYOND, AX
	LEAL	(R8)(AX*4), R8
	JMP	page

noCell:
	SUBQ	const_rptAtTypes(SI), DX
	CMPQ	DX, const_rptAtTypesSize(SI)
	JCS	done
	JMP	portably

tick:
	MOVL	const_rptAtLast(R13), R12
	INCL	R12
	CMPL	R12, $1
	JEQ	portably
	TESTL	$(const_rptBlockSize-1), R12
	JEQ	portably
	MOVL	R12, const_rptAtLast(R13)
	MOVL	R12, AX
	SHRL	$24, AX
	MOVL	const_rptAtClock(R13)(AX*4), BX
	CMPL	BX, R12
	CMOVLCS	R12, BX
	MOVL	BX, const_rptAtClock(R13)(AX*4)
	SHLQ	$32, R12
	MOVQ	R12, const_rptAtNow(R13)
	JMP	ticked

	WALK
	SECOND_PLACE

portably:
	MOVQ	SAVED_ADDR, AX
	MOVQ	SAVED_NAME, BX
	MOVQ	SAVED_SIZE, CX
	MOVWLZX	SAVED_OP, DI
	JMP	·rptCheckPortably<ABIInternal>(SB)

settle:
	CMPW	BEYOND, $0
	JNE	portably
	MOVQ	SAVED_ADDR, AX
	MOVL	SAVED_OP, BX
	MOVL	R12, CX
	SHRL	$12, CX
	MOVQ	R10, DI
	JMP	·rptSettle<ABIInternal>(SB)
