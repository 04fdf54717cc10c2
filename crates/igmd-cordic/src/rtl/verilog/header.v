// igmd_core: the geometric mean decomposition H = Q R S^H of @rows@ x @cols@ complex matrices.
// Written by `igmd rtl`. igmd_core.md describes the ports and the scaling of the input.
//
//   arithmetic   @backend@
//   method       @method@
//   processors   @cores@, with inputs of @input_bits@ bits
//   fails        if a diagonal entry of the QR is at most @floor@
//   speed        @cycles@ cycles for each matrix in a stream, and a latency of @latency@ cycles

`timescale 1ns / 1ps
`default_nettype none
// verilator lint_off DECLFILENAME
