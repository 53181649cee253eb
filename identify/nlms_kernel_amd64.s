//go:build !purego

#include "textflag.h"

#define FOUR_TAPS(at, next, taps, sum) \
	VMOVUPD     at(DI), taps      \
	VFMADD231PD at(SI), Y8, taps  \
	VMOVUPD     taps, at(DI)      \
	VFMADD231PD next(SI), taps, sum

// func updateAndPredictAVX2(h, x *float64, n int, gain float64) float64
TEXT ·updateAndPredictAVX2(SB), NOSPLIT, $0-40
	MOVQ         h+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD gain+24(FP), Y8
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3

loop:
	FOUR_TAPS(0, 8, Y4, Y0)
	FOUR_TAPS(32, 40, Y5, Y1)
	FOUR_TAPS(64, 72, Y6, Y2)
	FOUR_TAPS(96, 104, Y7, Y3)
	ADDQ $128, DI
	ADDQ $128, SI
	SUBQ $16, CX
	JNZ  loop

	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+32(FP)
	RET
