//go:build !purego

#include "textflag.h"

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

// OPERANDS points R8, SI and R9 to the blocks of the update at BX.
#define OPERANDS \
	MOVL (BX), AX; LEAQ (DI)(AX*8), R8; \
	MOVL 4(BX), AX; LEAQ (DI)(AX*8), SI; \
	MOVL 8(BX), AX; LEAQ (DI)(AX*8), R9

// OUTER subtracts from the block in Z0 and Z1 the column at k(SI) times a row of the
// block in Z2 and Z3.
#define OUTER(k, row) \
	VBROADCASTF64X4 (k)(SI), Z4; \
	VPERMPD $row, Z2, Z5; VFNMADD231PD Z5, Z4, Z0; \
	VPERMPD $row, Z3, Z5; VFNMADD231PD Z5, Z4, Z1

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
	CMPB ·wide(SB), $0
	JNE  wide
	PCALIGN $32

loop:
	OPERANDS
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
	PCALIGN $32

wide:
	OPERANDS
	VMOVUPD (R9), Z2
	VMOVUPD 64(R9), Z3
	VMOVUPD (R8), Z0
	VMOVUPD 64(R8), Z1
	CMPQ R8, R9
	JNE  product
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1

product:
	OUTER(0, 0x00); OUTER(32, 0x55); OUTER(64, 0xaa); OUTER(96, 0xff)
	VMOVUPD Z0, (R8)
	VMOVUPD Z1, 64(R8)
	ADDQ $12, BX
	DECQ CX
	JNE  wide
	VZEROUPPER
	RET
