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

// One element of a times the row of b in Z24 to Z27.
#define ACCUMULATE_WIDE(element, spare, s0, s1, s2, s3) \
	VBROADCASTSS element, spare; \
	VFMADD231PS  Z24, spare, s0; \
	VFMADD231PS  Z25, spare, s1; \
	VFMADD231PS  Z26, spare, s2; \
	VFMADD231PS  Z27, spare, s3

#define ADD_AT(place, sum) \
	VADDPS  place, sum, sum; \
	VMOVUPS sum, place

#define ADD_TO_WIDE_ROW(s0, s1, s2, s3) \
	ADD_AT((DI), s0);    \
	ADD_AT(64(DI), s1);  \
	ADD_AT(128(DI), s2); \
	ADD_AT(192(DI), s3); \
	ADDQ R8, DI

#define ZERO_WIDE(s0, s1, s2, s3) \
	VPXORD s0, s0, s0; \
	VPXORD s1, s1, s1; \
	VPXORD s2, s2, s2; \
	VPXORD s3, s3, s3

// func addSixWideRows(c *float32, cStride int, a *float32, rowStride, columnStride int, b *float32, bStride, depth int)
TEXT ·addSixWideRows(SB), NOSPLIT, $0-64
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
	ZERO_WIDE(Z0, Z1, Z2, Z3)
	ZERO_WIDE(Z4, Z5, Z6, Z7)
	ZERO_WIDE(Z8, Z9, Z10, Z11)
	ZERO_WIDE(Z12, Z13, Z14, Z15)
	ZERO_WIDE(Z16, Z17, Z18, Z19)
	ZERO_WIDE(Z20, Z21, Z22, Z23)

	PCALIGN $32

loop:
	VMOVUPS (BX), Z24
	VMOVUPS 64(BX), Z25
	VMOVUPS 128(BX), Z26
	VMOVUPS 192(BX), Z27
	ACCUMULATE_WIDE((SI), Z28, Z0, Z1, Z2, Z3)
	ACCUMULATE_WIDE((SI)(R9*1), Z29, Z4, Z5, Z6, Z7)
	ACCUMULATE_WIDE((SI)(R9*2), Z28, Z8, Z9, Z10, Z11)
	ACCUMULATE_WIDE((DX), Z29, Z12, Z13, Z14, Z15)
	ACCUMULATE_WIDE((DX)(R9*1), Z28, Z16, Z17, Z18, Z19)
	ACCUMULATE_WIDE((DX)(R9*2), Z29, Z20, Z21, Z22, Z23)
	ADDQ R10, SI
	ADDQ R10, DX
	ADDQ R11, BX
	DECQ CX
	JNZ  loop

	ADD_TO_WIDE_ROW(Z0, Z1, Z2, Z3)
	ADD_TO_WIDE_ROW(Z4, Z5, Z6, Z7)
	ADD_TO_WIDE_ROW(Z8, Z9, Z10, Z11)
	ADD_TO_WIDE_ROW(Z12, Z13, Z14, Z15)
	ADD_TO_WIDE_ROW(Z16, Z17, Z18, Z19)
	ADD_TO_WIDE_ROW(Z20, Z21, Z22, Z23)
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
