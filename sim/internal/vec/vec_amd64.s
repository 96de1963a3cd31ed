//go:build !purego

#include "textflag.h"

// Each constant fills the four lanes of a register.
#define CONSTANT(name, value) \
	DATA name<>+0(SB)/8, value; DATA name<>+8(SB)/8, value; \
	DATA name<>+16(SB)/8, value; DATA name<>+24(SB)/8, value; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(one, $1.0)
CONSTANT(two, $2.0)
CONSTANT(ceiling, $228.0)
CONSTANT(floor, $-228.0)
CONSTANT(log2e, $1.4426950408889634)
CONSTANT(ln2hi, $0.6931471803691238)
CONSTANT(ln2lo, $1.9082149292705877e-10)
CONSTANT(magnitude, $0x7fffffffffffffff)

// Adding 1.5·2⁵² + 1023 rounds to an integer k and leaves the exponent field of 2ᵏ in the low bits.
CONSTANT(shifter, $6755399441056767.0)

// 1/k!
CONSTANT(taylor2, $0.5)
CONSTANT(taylor3, $0.16666666666666666)
CONSTANT(taylor4, $0.041666666666666664)
CONSTANT(taylor5, $0.008333333333333333)
CONSTANT(taylor6, $0.001388888888888889)
CONSTANT(taylor7, $0.0001984126984126984)
CONSTANT(taylor8, $2.48015873015873e-05)
CONSTANT(taylor9, $2.7557319223985893e-06)
CONSTANT(taylor10, $2.755731922398589e-07)
CONSTANT(taylor11, $2.505210838544172e-08)
CONSTANT(taylor12, $2.08767569878681e-09)

// BEGIN loads the arguments of a kernel and opens its loop with x in Y0; Y15
// holds a. END stores Y0 in dst and closes the loop.
#define BEGIN \
	MOVQ dst+0(FP), DI; MOVQ x+8(FP), SI; MOVQ y+16(FP), DX; \
	VBROADCASTSD a+24(FP), Y15; MOVQ n+32(FP), CX; XORQ AX, AX; \
	PCALIGN $32; \
loop: \
	VMOVUPD (SI)(AX*8), Y0

#define END \
	VMOVUPD Y0, (DI)(AX*8); ADDQ $4, AX; CMPQ AX, CX; JLT loop; \
	VZEROUPPER; RET

// SPLIT writes Y0 as k·ln 2 + r with |r| ≤ ½ ln 2, and leaves 2ᵏ in Y1 and
// eʳ - 1 in Y2. The order of operands in the clamp lets NaN through.
#define SPLIT \
	VMOVUPD ceiling<>(SB), Y1; VMINPD Y0, Y1, Y0; \
	VMOVUPD floor<>(SB), Y1; VMAXPD Y0, Y1, Y0; \
	VMOVUPD shifter<>(SB), Y1; VFMADD231PD log2e<>(SB), Y0, Y1; \
	VSUBPD shifter<>(SB), Y1, Y2; VPSLLQ $52, Y1, Y1; \
	VFNMADD231PD ln2hi<>(SB), Y2, Y0; VFNMADD231PD ln2lo<>(SB), Y2, Y0; \
	VMULPD Y0, Y0, Y4; \
	VMOVUPD taylor12<>(SB), Y2; VMOVUPD taylor11<>(SB), Y3; \
	VFMADD213PD taylor10<>(SB), Y4, Y2; VFMADD213PD taylor9<>(SB), Y4, Y3; \
	VFMADD213PD taylor8<>(SB), Y4, Y2; VFMADD213PD taylor7<>(SB), Y4, Y3; \
	VFMADD213PD taylor6<>(SB), Y4, Y2; VFMADD213PD taylor5<>(SB), Y4, Y3; \
	VFMADD213PD taylor4<>(SB), Y4, Y2; VFMADD213PD taylor3<>(SB), Y4, Y3; \
	VFMADD213PD taylor2<>(SB), Y4, Y2; \
	VFMADD231PD Y0, Y3, Y2; VFMADD213PD Y0, Y4, Y2

TEXT ·addScaled(SB), NOSPLIT, $0-40
	BEGIN
	VFMADD231PD (DX)(AX*8), Y15, Y0
	END

TEXT ·scaledDiff(SB), NOSPLIT, $0-40
	BEGIN
	VSUBPD (DX)(AX*8), Y0, Y0
	VMULPD Y15, Y0, Y0
	END

TEXT ·scale(SB), NOSPLIT, $0-40
	BEGIN
	VMULPD Y15, Y0, Y0
	END

TEXT ·mul(SB), NOSPLIT, $0-40
	BEGIN
	VMULPD (DX)(AX*8), Y0, Y0
	END

TEXT ·div(SB), NOSPLIT, $0-40
	BEGIN
	VDIVPD (DX)(AX*8), Y0, Y0
	END

TEXT ·maximum(SB), NOSPLIT, $0-40
	BEGIN
	VMAXPD (DX)(AX*8), Y0, Y0
	END

TEXT ·maxAbs(SB), NOSPLIT, $0-40
	BEGIN
	VMOVUPD (DX)(AX*8), Y1
	VANDPD magnitude<>(SB), Y1, Y1
	VMAXPD Y1, Y0, Y0
	END

TEXT ·invert(SB), NOSPLIT, $0-40
	BEGIN
	VSUBPD Y0, Y0, Y1
	VDIVPD Y0, Y15, Y0
	VADDPD Y1, Y0, Y0
	END

TEXT ·shrink(SB), NOSPLIT, $0-40
	BEGIN
	VDIVPD (DX)(AX*8), Y0, Y0
	VANDPD magnitude<>(SB), Y0, Y0
	VMINPD Y15, Y0, Y0
	END

TEXT ·minimum(SB), NOSPLIT, $0-40
	BEGIN
	VMINPD (DX)(AX*8), Y0, Y0
	END

TEXT ·greater(SB), NOSPLIT, $0-40
	BEGIN
	VCMPPD $0x1e, (DX)(AX*8), Y0, Y0
	VANDPD Y15, Y0, Y0
	END

TEXT ·exp(SB), NOSPLIT, $0-40
	BEGIN
	SPLIT
	VMOVAPD Y1, Y0
	VFMADD231PD Y2, Y1, Y0
	END

TEXT ·tanh(SB), NOSPLIT, $0-40
	BEGIN
	// tanh x = m/(m + 2) with m = e²ˣ - 1, which keeps small x exact.
	VADDPD Y0, Y0, Y0
	SPLIT
	VSUBPD one<>(SB), Y1, Y0
	VFMADD231PD Y2, Y1, Y0
	VADDPD two<>(SB), Y0, Y1
	VDIVPD Y1, Y0, Y0
	END

// The magnitudes compare by their upper 32 bits as integers, which puts NaN on top.
TEXT ·maxProduct(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), SI
	MOVQ w+8(FP), DX
	MOVQ n+16(FP), CX
	XORQ AX, AX
	VPXOR Y1, Y1, Y1
	VMOVUPD magnitude<>(SB), Y2

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD (DX)(AX*8), Y0, Y0
	VPAND Y2, Y0, Y0
	VPMAXUD Y0, Y1, Y1
	ADDQ $4, AX
	CMPQ AX, CX
	JLT loop
	VEXTRACTI128 $1, Y1, X0
	VPMAXUD X0, X1, X1
	VPSHUFD $0x4e, X1, X0
	VPMAXUD X0, X1, X1
	VPSRLQ $32, X1, X1
	VPSLLQ $32, X1, X1
	VZEROUPPER
	MOVSD X1, ret+24(FP)
	RET
