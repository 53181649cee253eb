//go:build !purego

#include "textflag.h"

// x becomes its complex product with w, which is spoiled.
#define TWIDDLE(x, w, swapped, imaginary) \
	VPERMILPD      $5, x, swapped;             \
	VUNPCKHPD      w, w, imaginary;            \
	VMOVDDUP       w, w;                       \
	VMULPD         imaginary, swapped, swapped; \
	VFMADDSUB213PD swapped, w, x

// The butterfly of radix4Portably, with its twiddles in w1 to w3. VADDSUBPD with a swapped value adds j times that value.
#define BUTTERFLY(a, b, c, d, w1, w2, w3, s, t) \
	VMOVUPD   (SI), a;         \
	VMOVUPD   (SI)(R8*1), b;   \
	VMOVUPD   (SI)(R8*2), c;   \
	VMOVUPD   (SI)(R9*1), d;   \
	TWIDDLE(b, w1, s, t);      \
	TWIDDLE(c, w2, s, t);      \
	TWIDDLE(d, w3, s, t);      \
	VADDPD    c, a, w1;        \
	VSUBPD    c, a, w2;        \
	VADDPD    d, b, w3;        \
	VSUBPD    d, b, s;         \
	VSUBPD    b, d, t;         \
	VPERMILPD $5, s, s;        \
	VPERMILPD $5, t, t;        \
	VADDPD    w3, w1, a;       \
	VADDSUBPD t, w2, b;        \
	VSUBPD    w3, w1, c;       \
	VADDSUBPD s, w2, d;        \
	VMOVUPD   a, (DI);         \
	VMOVUPD   b, (DI)(R10*1);  \
	VMOVUPD   c, (DI)(R10*2);  \
	VMOVUPD   d, (DI)(R11*1)

// func radix4Vectors(dst, src, twiddles *complex128, part, span int)
TEXT ·radix4Vectors(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ twiddles+16(FP), DX
	MOVQ part+24(FP), R8
	MOVQ span+32(FP), R10
	SHLQ $4, R8
	SHLQ $4, R10
	LEAQ (R8)(R8*2), R9
	LEAQ (R10)(R10*2), R11
	LEAQ (SI)(R8*1), AX     // the end of the first part

group:
	MOVQ DX, BX
	MOVQ R10, CX // bytes left of the span
	CMPQ CX, $32
	JB   single

pair:
	VMOVUPD     (BX), X4
	VMOVUPD     16(BX), X5
	VMOVUPD     32(BX), X6
	VINSERTF128 $1, 48(BX), Y4, Y4
	VINSERTF128 $1, 64(BX), Y5, Y5
	VINSERTF128 $1, 80(BX), Y6, Y6
	BUTTERFLY(Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8)
	ADDQ        $96, BX
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $32, CX
	CMPQ        CX, $32
	JAE         pair
	TESTQ       CX, CX
	JZ          next

single:
	VMOVUPD (BX), X4
	VMOVUPD 16(BX), X5
	VMOVUPD 32(BX), X6
	BUTTERFLY(X0, X1, X2, X3, X4, X5, X6, X7, X8)
	ADDQ    $16, SI
	ADDQ    $16, DI

next:
	ADDQ R11, DI
	CMPQ SI, AX
	JB   group
	VZEROUPPER
	RET
