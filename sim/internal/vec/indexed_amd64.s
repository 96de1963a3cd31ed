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

// BEGIN_ROW opens a loop over n blocks with the block's part of x in Y0 and Y1,
// its place at AX, and its values at SI.
#define BEGIN_ROW \
	MOVQ x+0(FP), DI; MOVQ column+8(FP), BX; MOVQ values+16(FP), SI; MOVQ n+24(FP), CX; \
	VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3; \
loop: \
	MOVL (BX), AX; LEAQ (DI)(AX*8), AX; VMOVUPD (AX), Y0; VMOVUPD 32(AX), Y1

#define END_ROW \
	ADDQ $4, BX; ADDQ $64, SI; DECQ CX; JNE loop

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

TEXT ·eliminate(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), DI
	MOVQ start+8(FP), R8
	MOVQ column+16(FP), BX
	MOVQ values+24(FP), R9
	MOVQ rows+32(FP), R10
	MOVQ n+40(FP), R11

row:
	MOVL (R10), AX
	VBROADCASTSD (DI)(AX*8), Y2
	MOVL (R8)(AX*4), DX
	MOVL 4(R8)(AX*4), CX
	MOVQ DX, SI
	SHLQ $6, SI
	ADDQ R9, SI
	CMPQ DX, CX
	JGE  next
	PCALIGN $32

block:
	MOVL (BX)(DX*4), AX
	VMOVUPD (DI)(AX*8), Y0
	VMOVUPD 32(DI)(AX*8), Y1
	VFNMADD231PD (SI), Y2, Y0
	VFNMADD231PD 32(SI), Y2, Y1
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	ADDQ $64, SI
	INCQ DX
	CMPQ DX, CX
	JLT  block

next:
	ADDQ $4, R10
	DECQ R11
	JNE  row
	VZEROUPPER
	RET

TEXT ·dot(SB), NOSPLIT, $0-40
	BEGIN_ROW
	VFMADD231PD (SI), Y0, Y2
	VFMADD231PD 32(SI), Y1, Y3
	END_ROW
	VADDPD Y3, Y2, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD X1, X0, X0
	VPERMILPD $1, X0, X1
	VADDSD X1, X0, X0
	VZEROUPPER
	MOVSD X0, ret+32(FP)
	RET

TEXT ·addTo(SB), NOSPLIT, $0-32
	BEGIN_ROW
	VADDPD (SI), Y0, Y0
	VADDPD 32(SI), Y1, Y1
	VMOVUPD Y0, (AX)
	VMOVUPD Y1, 32(AX)
	END_ROW
	VZEROUPPER
	RET

TEXT ·take(SB), NOSPLIT, $0-40
	VBROADCASTSD scale+32(FP), Y4
	BEGIN_ROW
	VMULPD Y4, Y0, Y0
	VMULPD Y4, Y1, Y1
	VMOVUPD Y0, (SI)
	VMOVUPD Y1, 32(SI)
	VMOVUPD Y2, (AX)
	VMOVUPD Y2, 32(AX)
	END_ROW
	VZEROUPPER
	RET
