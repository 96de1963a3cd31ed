//go:build !purego

#include "textflag.h"

// GATHER loads into Y1 the four values of src whose indices are at k(index).
// Separate loads are faster than VGATHERDPD on most processors.
#define GATHER(src, k, index) \
	MOVQ (k)(index), AX; MOVQ (k+8)(index), R10; MOVL AX, R8; MOVL R10, R9; SHRQ $32, AX; SHRQ $32, R10; \
	VMOVSD (src)(R8*8), X1; VMOVHPD (src)(AX*8), X1, X1; \
	VMOVSD (src)(R9*8), X2; VMOVHPD (src)(R10*8), X2, X2; \
	VINSERTF128 $1, X2, Y1, Y1

// SUBTRACT takes from Y0 the products of R11 cells of factors at DX, and of the values
// of src whose indices are at BX. It moves both on.
#define SUBTRACT(src) \
product: \
	GATHER(src, 0, BX); VFNMADD231PD (DX), Y1, Y0; \
	ADDQ $16, BX; ADDQ $32, DX; DECL R11; JNE product

TEXT ·gather(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ index+16(FP), BX
	MOVQ n+24(FP), CX
	PCALIGN $32

loop:
	GATHER(SI, 0, BX)
	VMOVUPD Y1, (DI)
	ADDQ $32, DI
	ADDQ $16, BX
	SUBQ $4, CX
	JGT  loop
	VZEROUPPER
	RET

TEXT ·gatherDiff(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ plus+16(FP), BX
	MOVQ minus+24(FP), DX
	MOVQ n+32(FP), CX
	PCALIGN $32

loop:
	GATHER(SI, 0, BX)
	VMOVAPD Y1, Y0
	GATHER(SI, 0, DX)
	VSUBPD Y1, Y0, Y0
	VMOVUPD Y0, (DI)
	ADDQ $32, DI
	ADDQ $16, BX
	ADDQ $16, DX
	SUBQ $4, CX
	JGT  loop
	VZEROUPPER
	RET

TEXT ·drain(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	VBROADCASTSD a+16(FP), Y3
	MOVQ index+24(FP), BX
	MOVQ factors+32(FP), DX
	MOVQ n+40(FP), CX
	LEAQ (BX)(CX*4), CX
	PCALIGN $32

slice:
	MOVL (BX), R11
	MOVQ BX, R12
	ADDQ $20, BX
	VXORPD X0, X0, X0
	SUBTRACT(SI)
	GATHER(DI, 4, R12)
	VFMADD231PD Y3, Y0, Y1
	VEXTRACTF128 $1, Y1, X2
	VMOVSD X1, (DI)(R8*8)
	VMOVHPD X1, (DI)(AX*8)
	VMOVSD X2, (DI)(R9*8)
	VMOVHPD X2, (DI)(R10*8)
	CMPQ BX, CX
	JCS  slice
	VZEROUPPER
	RET

TEXT ·forward(SB), NOSPLIT, $0-40
	MOVQ work+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ factors+16(FP), DX
	MOVQ index+24(FP), BX
	MOVQ n+32(FP), CX
	LEAQ (BX)(CX*4), CX
	MOVQ DI, R12
	PCALIGN $32

slice:
	MOVL (BX), R11
	GATHER(SI, 4, BX)
	VMOVAPD Y1, Y0
	ADDQ $20, BX
	TESTL R11, R11
	JEQ  scale
	SUBTRACT(DI)

scale:
	VMULPD (DX), Y0, Y0
	ADDQ $32, DX
	ADDQ $32, R12
	VMOVUPD Y0, (R12)
	CMPQ BX, CX
	JCS  slice
	VZEROUPPER
	RET

TEXT ·backward(SB), NOSPLIT, $0-32
	MOVQ work+0(FP), DI
	MOVQ factors+8(FP), DX
	MOVQ index+16(FP), BX
	MOVQ n+24(FP), CX
	LEAQ (BX)(CX*4), CX
	PCALIGN $32

slice:
	MOVL (BX), R11
	MOVL 4(BX), R12
	ADDQ $8, BX
	VMOVUPD (DI)(R12*8), Y0
	SUBTRACT(DI)
	VMOVUPD Y0, (DI)(R12*8)
	CMPQ BX, CX
	JCS  slice
	VZEROUPPER
	RET

// Shifted left by these, bit k of a header becomes the sign of lane k.
DATA laneShifts<>+0(SB)/8, $63
DATA laneShifts<>+8(SB)/8, $62
DATA laneShifts<>+16(SB)/8, $61
DATA laneShifts<>+24(SB)/8, $60
GLOBL laneShifts<>(SB), RODATA|NOPTR, $32

// Y3 is the last pivot's inverse, Y4 the largest magnitudes as in maxProduct, Y5 the
// mask of a magnitude, Y6 the shifts, Y7 zero and Y8 one.
TEXT ·eliminate(SB), NOSPLIT, $0-40
	MOVQ store+0(FP), DI
	MOVQ matrix+8(FP), SI
	MOVQ program+16(FP), BX
	MOVQ n+24(FP), CX
	LEAQ (BX)(CX*4), CX
	VPXOR Y4, Y4, Y4
	VPCMPEQQ Y5, Y5, Y5
	VPSRLQ $54, Y5, Y8
	VPSLLQ $52, Y8, Y8
	VPSRLQ $1, Y5, Y5
	VMOVUPD laneShifts<>(SB), Y6
	VPXOR Y7, Y7, Y7
	PCALIGN $32

cell:
	MOVL (BX), R12
	MOVL 4(BX), DX
	ADDQ $8, BX
	VXORPD X0, X0, X0
	TESTL $15, DX
	JEQ  terms
	GATHER(SI, 0, BX)
	VPBROADCASTD -4(BX), Y0
	VPSLLVQ Y6, Y0, Y0
	VBLENDVPD Y0, Y1, Y7, Y0
	ADDQ $16, BX

terms:
	MOVL DX, R11
	SHRL $6, R11
	JEQ  finish

term:
	MOVL (BX), R13
	GATHER(DI, 4, BX)
	VFNMADD231PD (DI)(R13*8), Y1, Y0
	ADDQ $20, BX
	DECL R11
	JNE  term

finish:
	TESTL $48, DX
	JEQ  keep
	TESTL $16, DX
	JNE  pivot
	VMULPD Y3, Y0, Y0
	VPAND Y5, Y0, Y1
	VPMAXUD Y1, Y4, Y4

keep:
	VMOVUPD Y0, (DI)(R12*8)
	CMPQ BX, CX
	JCS  cell
	VEXTRACTI128 $1, Y4, X0
	VPMAXUD X0, X4, X4
	VPSHUFD $0x4e, X4, X0
	VPMAXUD X0, X4, X4
	VPSRLQ $32, X4, X4
	VPSLLQ $32, X4, X4
	VZEROUPPER
	MOVSD X4, ret+32(FP)
	RET

pivot:
	VDIVPD Y0, Y8, Y3
	VMULPD Y3, Y0, Y1
	VSUBPD Y1, Y1, Y1
	VPMAXUD Y1, Y4, Y4
	VMOVAPD Y3, Y0
	JMP  keep
