//go:build !purego

#include "textflag.h"

// Each constant fills the widest register.
#define CONSTANT(name, value) \
	DATA name<>+0(SB)/8, value; DATA name<>+8(SB)/8, value; \
	DATA name<>+16(SB)/8, value; DATA name<>+24(SB)/8, value; \
	DATA name<>+32(SB)/8, value; DATA name<>+40(SB)/8, value; \
	DATA name<>+48(SB)/8, value; DATA name<>+56(SB)/8, value; \
	GLOBL name<>(SB), RODATA|NOPTR, $64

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

// A kernel's body turns x, in V0, into dst. It finds y at OTHER and a in A, and may use
// V1 to V4. KERNEL runs it eight values at a time where it can, and then four.
#define OTHER (DX)(AX*8)
#define KERNEL(BODY) \
	MOVQ dst+0(FP), DI; MOVQ x+8(FP), SI; MOVQ y+16(FP), DX; MOVQ n+32(FP), CX; XORQ AX, AX; \
	MOVQ CX, BX; ANDQ $-8, BX; JEQ narrow; CMPB ·wide(SB), $0; JEQ narrow; \
	VBROADCASTSD a+24(FP), Z5; \
	PCALIGN $32; \
eight: \
	VMOVUPD (SI)(AX*8), Z0; BODY(Z0, Z1, Z2, Z3, Z4, Z5); VMOVUPD Z0, (DI)(AX*8); \
	ADDQ $8, AX; CMPQ AX, BX; JLT eight; \
	CMPQ AX, CX; JEQ done; \
narrow: \
	VBROADCASTSD a+24(FP), Y5; \
four: \
	VMOVUPD (SI)(AX*8), Y0; BODY(Y0, Y1, Y2, Y3, Y4, Y5); VMOVUPD Y0, (DI)(AX*8); \
	ADDQ $4, AX; CMPQ AX, CX; JLT four; \
done: \
	VZEROUPPER; RET

#define ADD_SCALED(V0, V1, V2, V3, V4, A) VFMADD231PD OTHER, A, V0
#define SCALED_DIFF(V0, V1, V2, V3, V4, A) VSUBPD OTHER, V0, V0; VMULPD A, V0, V0
#define SCALE(V0, V1, V2, V3, V4, A) VMULPD A, V0, V0
#define MULTIPLY(V0, V1, V2, V3, V4, A) VMULPD OTHER, V0, V0
#define DIVIDE(V0, V1, V2, V3, V4, A) VDIVPD OTHER, V0, V0
#define MAXIMUM(V0, V1, V2, V3, V4, A) VMAXPD OTHER, V0, V0
#define MINIMUM(V0, V1, V2, V3, V4, A) VMINPD OTHER, V0, V0
#define MAX_ABS(V0, V1, V2, V3, V4, A) VMOVUPD OTHER, V1; VANDPD magnitude<>(SB), V1, V1; VMAXPD V1, V0, V0
#define INVERT(V0, V1, V2, V3, V4, A) VSUBPD V0, V0, V1; VDIVPD V0, A, V0; VADDPD V1, V0, V0
#define SHRINK(V0, V1, V2, V3, V4, A) VDIVPD OTHER, V0, V0; VANDPD magnitude<>(SB), V0, V0; VMINPD A, V0, V0

// SPLIT writes V0 as k·ln 2 + r with |r| ≤ ½ ln 2, and leaves 2ᵏ in V1 and
// eʳ - 1 in V2. The order of operands in the clamp lets NaN through.
#define SPLIT(V0, V1, V2, V3, V4) \
	VMOVUPD ceiling<>(SB), V1; VMINPD V0, V1, V0; \
	VMOVUPD floor<>(SB), V1; VMAXPD V0, V1, V0; \
	VMOVUPD shifter<>(SB), V1; VFMADD231PD log2e<>(SB), V0, V1; \
	VSUBPD shifter<>(SB), V1, V2; VPSLLQ $52, V1, V1; \
	VFNMADD231PD ln2hi<>(SB), V2, V0; VFNMADD231PD ln2lo<>(SB), V2, V0; \
	VMULPD V0, V0, V4; \
	VMOVUPD taylor12<>(SB), V2; VMOVUPD taylor11<>(SB), V3; \
	VFMADD213PD taylor10<>(SB), V4, V2; VFMADD213PD taylor9<>(SB), V4, V3; \
	VFMADD213PD taylor8<>(SB), V4, V2; VFMADD213PD taylor7<>(SB), V4, V3; \
	VFMADD213PD taylor6<>(SB), V4, V2; VFMADD213PD taylor5<>(SB), V4, V3; \
	VFMADD213PD taylor4<>(SB), V4, V2; VFMADD213PD taylor3<>(SB), V4, V3; \
	VFMADD213PD taylor2<>(SB), V4, V2; \
	VFMADD231PD V0, V3, V2; VFMADD213PD V0, V4, V2

#define EXPONENTIAL(V0, V1, V2, V3, V4, A) SPLIT(V0, V1, V2, V3, V4); VMOVAPD V1, V0; VFMADD231PD V2, V1, V0

// tanh x = m/(m + 2) with m = e²ˣ - 1, which keeps small x exact.
#define TANH(V0, V1, V2, V3, V4, A) \
	VADDPD V0, V0, V0; SPLIT(V0, V1, V2, V3, V4); \
	VSUBPD one<>(SB), V1, V0; VFMADD231PD V2, V1, V0; VADDPD two<>(SB), V0, V1; VDIVPD V1, V0, V0

TEXT ·addScaled(SB), NOSPLIT, $0-40
	KERNEL(ADD_SCALED)

TEXT ·scaledDiff(SB), NOSPLIT, $0-40
	KERNEL(SCALED_DIFF)

TEXT ·scale(SB), NOSPLIT, $0-40
	KERNEL(SCALE)

TEXT ·mul(SB), NOSPLIT, $0-40
	KERNEL(MULTIPLY)

TEXT ·div(SB), NOSPLIT, $0-40
	KERNEL(DIVIDE)

TEXT ·maximum(SB), NOSPLIT, $0-40
	KERNEL(MAXIMUM)

TEXT ·minimum(SB), NOSPLIT, $0-40
	KERNEL(MINIMUM)

TEXT ·maxAbs(SB), NOSPLIT, $0-40
	KERNEL(MAX_ABS)

TEXT ·invert(SB), NOSPLIT, $0-40
	KERNEL(INVERT)

TEXT ·shrink(SB), NOSPLIT, $0-40
	KERNEL(SHRINK)

TEXT ·exp(SB), NOSPLIT, $0-40
	KERNEL(EXPONENTIAL)

TEXT ·tanh(SB), NOSPLIT, $0-40
	KERNEL(TANH)

TEXT ·greater(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DX
	VBROADCASTSD a+24(FP), Y5
	MOVQ n+32(FP), CX
	XORQ AX, AX

four:
	VMOVUPD (SI)(AX*8), Y0
	VCMPPD $0x1e, OTHER, Y0, Y0
	VANDPD Y5, Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT four
	VZEROUPPER
	RET

// The magnitudes compare by their upper 32 bits as integers, which puts NaN on top.
#define LARGEST(k, V0, V1) \
	VMOVUPD (k)(SI)(AX*8), V0; VMULPD (k)(DX)(AX*8), V0, V0; VANDPD magnitude<>(SB), V0, V0; VPMAXUD V0, V1, V1

TEXT ·maxProduct(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), SI
	MOVQ w+8(FP), DX
	MOVQ n+16(FP), CX
	XORQ AX, AX
	VPXOR Y1, Y1, Y1
	MOVQ CX, BX
	ANDQ $-16, BX
	JEQ  four
	CMPB ·wide(SB), $0
	JEQ  four
	VPXOR Y2, Y2, Y2
	PCALIGN $32

sixteen:
	LARGEST(0, Z0, Z1)
	LARGEST(64, Z0, Z2)
	ADDQ $16, AX
	CMPQ AX, BX
	JLT  sixteen
	VPMAXUD Z2, Z1, Z1
	VEXTRACTI64X4 $1, Z1, Y0
	VPMAXUD Y0, Y1, Y1
	CMPQ AX, CX
	JEQ  done

four:
	LARGEST(0, Y0, Y1)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  four

done:
	VEXTRACTI128 $1, Y1, X0
	VPMAXUD X0, X1, X1
	VPSHUFD $0x4e, X1, X0
	VPMAXUD X0, X1, X1
	VPSRLQ $32, X1, X1
	VPSLLQ $32, X1, X1
	VZEROUPPER
	MOVSD X1, ret+24(FP)
	RET
