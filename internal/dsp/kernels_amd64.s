//go:build !purego

#include "textflag.h"

// One element of a times the row of b in Y12 and Y13.
#define ACCUMULATE(element, spare, low, high) \
	VBROADCASTSS element, spare;   \
	VFMADD231PS  Y12, spare, low;  \
	VFMADD231PS  Y13, spare, high

#define ADD_TO_ROW(low, high) \
	VADDPS  (DI), low, low;     \
	VADDPS  32(DI), high, high; \
	VMOVUPS low, (DI);          \
	VMOVUPS high, 32(DI)

#define ZERO(low, high) \
	VXORPS low, low, low; \
	VXORPS high, high, high

// func addSixRows(c *float32, cStride int, a *float32, rowStride, columnStride int, b *float32, bStride, depth int)
TEXT ·addSixRows(SB), NOSPLIT, $0-64
	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), R8
	MOVQ a+16(FP), SI
	MOVQ rowStride+24(FP), R9
	MOVQ columnStride+32(FP), R10
	MOVQ b+40(FP), BX
	MOVQ bStride+48(FP), R11
	MOVQ depth+56(FP), CX
	SHLQ $2, R8
	SHLQ $2, R9
	SHLQ $2, R10
	SHLQ $2, R11
	LEAQ (SI)(R9*2), DX
	ADDQ R9, DX         // the fourth row of a
	ZERO(Y0, Y1)
	ZERO(Y2, Y3)
	ZERO(Y4, Y5)
	ZERO(Y6, Y7)
	ZERO(Y8, Y9)
	ZERO(Y10, Y11)

	PCALIGN $32

loop:
	VMOVUPS (BX), Y12
	VMOVUPS 32(BX), Y13
	ACCUMULATE((SI), Y14, Y0, Y1)
	ACCUMULATE((SI)(R9*1), Y15, Y2, Y3)
	ACCUMULATE((SI)(R9*2), Y14, Y4, Y5)
	ACCUMULATE((DX), Y15, Y6, Y7)
	ACCUMULATE((DX)(R9*1), Y14, Y8, Y9)
	ACCUMULATE((DX)(R9*2), Y15, Y10, Y11)
	ADDQ R10, SI
	ADDQ R10, DX
	ADDQ R11, BX
	DECQ CX
	JNZ  loop

	ADD_TO_ROW(Y0, Y1)
	ADDQ R8, DI
	ADD_TO_ROW(Y2, Y3)
	ADDQ R8, DI
	ADD_TO_ROW(Y4, Y5)
	ADDQ R8, DI
	ADD_TO_ROW(Y6, Y7)
	ADDQ R8, DI
	ADD_TO_ROW(Y8, Y9)
	ADDQ R8, DI
	ADD_TO_ROW(Y10, Y11)
	VZEROUPPER
	RET

// func addOneRow(c, a *float32, columnStride int, b *float32, bStride, depth int)
TEXT ·addOneRow(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ columnStride+16(FP), R10
	MOVQ b+24(FP), BX
	MOVQ bStride+32(FP), R11
	MOVQ depth+40(FP), CX
	ZERO(Y0, Y1)

loop:
	VMOVUPS (BX), Y12
	VMOVUPS 32(BX), Y13
	ACCUMULATE((SI), Y14, Y0, Y1)
	LEAQ (SI)(R10*4), SI
	LEAQ (BX)(R11*4), BX
	DECQ CX
	JNZ  loop

	ADD_TO_ROW(Y0, Y1)
	VZEROUPPER
	RET

#define STORE_SUM(whole, low, to) \
	VEXTRACTF128 $1, whole, X3; \
	VADDPS       X3, low, low;  \
	VHADDPS      low, low, low; \
	VHADDPS      low, low, low; \
	VMOVSS       low, to

// func sumMisfit(sums *[3]float32, y, model *float32, groups int)
TEXT ·sumMisfit(SB), NOSPLIT, $0-32
	MOVQ sums+0(FP), DI
	MOVQ y+8(FP), SI
	MOVQ model+16(FP), BX
	MOVQ groups+24(FP), CX
	ZERO(Y0, Y1)
	VXORPS Y2, Y2, Y2

loop:
	VMOVUPS     (SI), Y3
	VMOVUPS     4(SI), Y4
	VFMADD231PS Y3, Y3, Y0
	VSUBPS      (BX), Y3, Y3
	VSUBPS      4(BX), Y4, Y4
	VFMADD231PS Y3, Y3, Y1
	VSUBPS      Y3, Y4, Y4
	VFMADD231PS Y4, Y4, Y2
	ADDQ        $32, SI
	ADDQ        $32, BX
	DECQ        CX
	JNZ         loop

	STORE_SUM(Y0, X0, (DI))
	STORE_SUM(Y1, X1, 4(DI))
	STORE_SUM(Y2, X2, 8(DI))
	VZEROUPPER
	RET
