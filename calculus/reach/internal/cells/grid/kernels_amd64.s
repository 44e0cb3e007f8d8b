#include "textflag.h"

// func weighVectors(sums *[32]float64, weights, rows *float64, count int)
TEXT ·weighVectors(SB), NOSPLIT, $0-32
	MOVQ sums+0(FP), DI
	MOVQ weights+8(FP), AX
	MOVQ rows+16(FP), SI
	MOVQ count+24(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

row:
	VBROADCASTSD (AX), Y8
	VFMADD231PD 0(SI), Y8, Y0
	VFMADD231PD 32(SI), Y8, Y1
	VFMADD231PD 64(SI), Y8, Y2
	VFMADD231PD 96(SI), Y8, Y3
	VFMADD231PD 128(SI), Y8, Y4
	VFMADD231PD 160(SI), Y8, Y5
	VFMADD231PD 192(SI), Y8, Y6
	VFMADD231PD 224(SI), Y8, Y7
	ADDQ $8, AX
	ADDQ $256, SI
	DECQ CX
	JNZ  row

	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	VZEROUPPER
	RET

// func clip(block [][2]float64, inner, count int, low, high float64)
TEXT ·clip(SB), NOSPLIT, $0-56
	MOVQ     block_base+0(FP), SI
	MOVQ     block_len+8(FP), DI
	MOVQ     inner+24(FP), AX
	MOVQ     count+32(FP), BX
	MOVSD    low+40(FP), X6
	MOVSD    high+48(FP), X7
	UNPCKLPD X6, X6
	UNPCKLPD X7, X7
	SHLQ     $4, DI
	ADDQ     SI, DI               // the end of the block
	SHLQ     $4, AX               // the bytes of a layer
	DECQ     BX
	IMULQ    AX, BX               // from the first layer to the last
	MOVQ     BX, CX
	SUBQ     AX, CX               // and to the one before that

group:
	LEAQ (SI)(AX*1), DX

pair:
	MOVUPD (SI), X0
	MOVUPD (SI)(AX*1), X1
	MOVUPD (SI)(CX*1), X2
	MOVUPD (SI)(BX*1), X3
	SUBPD  X0, X1
	SUBPD  X2, X3
	MULPD  X6, X1
	MULPD  X7, X3
	ADDPD  X0, X1
	ADDPD  X2, X3
	MOVUPD X1, (SI)
	MOVUPD X3, (SI)(BX*1)
	ADDQ   $16, SI
	CMPQ   SI, DX
	JB     pair
	ADDQ   BX, SI
	CMPQ   SI, DI
	JB     group
	RET

// func peak(block [][2]float64, highest *[2]float64)
TEXT ·peak(SB), NOSPLIT, $0-32
	MOVQ   block_base+0(FP), SI
	MOVQ   block_len+8(FP), DI
	SHLQ   $4, DI
	LEAQ   -16(SI)(DI*1), DI
	MOVUPD (SI), X0
	MOVUPD (DI), X1

ends: // from both at once, for two chains that do not wait for each other
	MOVUPD (SI), X2
	MOVUPD (DI), X3
	MAXPD  X2, X0
	MAXPD  X3, X1
	ADDQ   $16, SI
	SUBQ   $16, DI
	CMPQ   SI, DI
	JBE    ends
	MAXPD  X1, X0
	MOVQ   highest+24(FP), AX
	MOVUPD X0, (AX)
	RET

// func level(block [][2]float64, inner int, offsets []float64, scale float64, slopes *[2]float64)
TEXT ·level(SB), NOSPLIT, $0-72
	MOVQ     block_base+0(FP), SI
	MOVQ     block_len+8(FP), DI
	MOVQ     inner+24(FP), AX
	MOVQ     offsets_base+32(FP), R8
	MOVSD    scale+56(FP), X7
	UNPCKLPD X7, X7
	SHLQ     $4, AX                  // the bytes of a layer
	SHLQ     $4, DI
	ADDQ     SI, DI
	SUBQ     AX, DI                  // the last layer
	XORPD    X0, X0
	XORQ     CX, CX

sum:
	MOVUPD (DI)(CX*1), X1
	MOVUPD (SI)(CX*1), X2
	SUBPD  X2, X1
	ADDPD  X1, X0
	ADDQ   $16, CX
	CMPQ   CX, AX
	JB     sum
	MULPD  X0, X7
	MOVQ   slopes+64(FP), DX
	MOVUPD X7, (DX)

	MOVSD    (R8), X6
	UNPCKLPD X6, X6
	MULPD    X7, X6
	XORQ     CX, CX

first:
	MOVUPD (SI)(CX*1), X1
	SUBPD  X6, X1
	MOVUPD X1, (SI)(CX*1)
	ADDQ   $16, CX
	CMPQ   CX, AX
	JB     first
	MOVQ   SI, BX

layer:
	ADDQ     AX, BX
	ADDQ     $8, R8
	MOVSD    (R8), X6
	UNPCKLPD X6, X6
	MULPD    X7, X6
	XORQ     CX, CX

pair:
	MOVUPD (BX)(CX*1), X1
	MOVUPD (SI)(CX*1), X2
	SUBPD  X6, X1
	MAXPD  X2, X1
	MOVUPD X1, (SI)(CX*1)
	ADDQ   $16, CX
	CMPQ   CX, AX
	JB     pair
	CMPQ   BX, DI
	JB     layer
	RET
