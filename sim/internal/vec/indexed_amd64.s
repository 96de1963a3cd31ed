//go:build !purego

#include "textflag.h"

#define LINK(k) \
	MOVQ (8*k)(BX), AX; MOVL AX, R8; SHRQ $32, AX; \
	VMOVSD (SI)(AX*8), X0; VMOVSD (8*k)(DX), X1; \
	VFNMADD213SD (DI)(R8*8), X1, X0; VMOVSD X0, (DI)(R8*8)

// GATHER loads into Y0 the four values of SI that the indices at BX point to.
// Separate loads are faster than VGATHERDPD on most processors.
#define GATHER \
	MOVQ (BX), AX; MOVQ 8(BX), DX; MOVL AX, R8; MOVL DX, R9; SHRQ $32, AX; SHRQ $32, DX; \
	VMOVSD (SI)(R8*8), X0; VMOVHPD (SI)(AX*8), X0, X0; \
	VMOVSD (SI)(R9*8), X1; VMOVHPD (SI)(DX*8), X1, X1; \
	VINSERTF128 $1, X1, Y0, Y0

#define BEGIN_GATHER \
	MOVQ dst+0(FP), DI; MOVQ src+8(FP), SI; MOVQ index+16(FP), BX; MOVQ n+24(FP), CX; \
	PCALIGN $32; \
loop: \
	GATHER

#define END_GATHER \
	VMOVUPD Y0, (DI); ADDQ $32, DI; ADDQ $16, BX; SUBQ $4, CX; JGT loop; \
	VZEROUPPER; RET

// LOAD_BLOCK puts the columns of the block at p in Y4 to Y7.
#define LOAD_BLOCK(p) \
	VMOVUPD (p), Y4; VMOVUPD 32(p), Y5; VMOVUPD 64(p), Y6; VMOVUPD 96(p), Y7

// COLUMN subtracts from Y0 the loaded block times the column at k(R9), and stores
// the result at k(R8).
#define COLUMN(k) \
	VBROADCASTSD (k)(R9), Y1; VFNMADD231PD Y1, Y4, Y0; \
	VBROADCASTSD (k+8)(R9), Y1; VFNMADD231PD Y1, Y5, Y0; \
	VBROADCASTSD (k+16)(R9), Y1; VFNMADD231PD Y1, Y6, Y0; \
	VBROADCASTSD (k+24)(R9), Y1; VFNMADD231PD Y1, Y7, Y0; \
	VMOVUPD Y0, (k)(R8)

TEXT ·drain(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ links+16(FP), BX
	MOVQ factors+24(FP), DX
	MOVQ n+32(FP), CX
	JMP  test
	PCALIGN $32

four:
	LINK(0); LINK(1); LINK(2); LINK(3)
	ADDQ $32, BX
	ADDQ $32, DX

test:
	SUBQ $4, CX
	JGE  four
	ADDQ $4, CX
	JEQ  done

one:
	LINK(0)
	ADDQ $8, BX
	ADDQ $8, DX
	DECQ CX
	JNE  one

done:
	RET

TEXT ·apply(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), DI
	MOVQ updates+8(FP), BX
	MOVQ n+16(FP), CX
	PCALIGN $32

loop:
	MOVL (BX), R8
	MOVQ 4(BX), AX
	MOVL AX, DX
	SHRQ $32, AX
	VMOVSD (DI)(AX*8), X0
	VMOVSD (DI)(DX*8), X1
	VFNMADD213SD (DI)(R8*8), X1, X0
	VMOVSD X0, (DI)(R8*8)
	ADDQ $12, BX
	DECQ CX
	JNE  loop
	RET

TEXT ·gather(SB), NOSPLIT, $0-32
	BEGIN_GATHER
	END_GATHER

TEXT ·gatherMul(SB), NOSPLIT, $0-32
	BEGIN_GATHER
	VMULPD (DI), Y0, Y0
	END_GATHER

TEXT ·scatter(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ index+16(FP), BX
	MOVQ n+24(FP), CX
	PCALIGN $32

loop:
	MOVL (BX), AX; MOVL 4(BX), DX; MOVL 8(BX), R8; MOVL 12(BX), R9
	MOVQ (SI), R10; MOVQ 8(SI), R11; MOVQ 16(SI), R12; MOVQ 24(SI), R13
	MOVQ R10, (DI)(AX*8); MOVQ R11, (DI)(DX*8); MOVQ R12, (DI)(R8*8); MOVQ R13, (DI)(R9*8)
	ADDQ $16, BX
	ADDQ $32, SI
	SUBQ $4, CX
	JGT  loop
	RET

TEXT ·drainBlocks(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), DI
	MOVQ links+8(FP), BX
	MOVQ factors+16(FP), SI
	MOVQ n+24(FP), CX
	PCALIGN $32

loop:
	MOVL (BX), AX; LEAQ (DI)(AX*8), R8
	MOVL 4(BX), AX; LEAQ (DI)(AX*8), R9
	LOAD_BLOCK(SI)
	VMOVUPD (R8), Y0
	COLUMN(0)
	ADDQ $8, BX
	ADDQ $128, SI
	DECQ CX
	JNE  loop
	VZEROUPPER
	RET

TEXT ·applyBlocks(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), DI
	MOVQ updates+8(FP), BX
	MOVQ n+16(FP), CX
	PCALIGN $32

loop:
	MOVL (BX), AX; LEAQ (DI)(AX*8), R8
	MOVL 4(BX), AX; LEAQ (DI)(AX*8), SI
	MOVL 8(BX), AX; LEAQ (DI)(AX*8), R9
	LOAD_BLOCK(SI)
	CMPQ R8, R9
	JEQ  replace
	VMOVUPD (R8), Y0; COLUMN(0)
	VMOVUPD 32(R8), Y0; COLUMN(32)
	VMOVUPD 64(R8), Y0; COLUMN(64)
	VMOVUPD 96(R8), Y0; COLUMN(96)

next:
	ADDQ $12, BX
	DECQ CX
	JNE  loop
	VZEROUPPER
	RET

replace:
	VXORPD Y0, Y0, Y0; COLUMN(0)
	VXORPD Y0, Y0, Y0; COLUMN(32)
	VXORPD Y0, Y0, Y0; COLUMN(64)
	VXORPD Y0, Y0, Y0; COLUMN(96)
	JMP next
