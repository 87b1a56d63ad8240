// The product of two unsigned numbers of at most 18 bits: one DSP block of an FPGA.
// Latency: INPUT_REGISTER + OUTPUT_REGISTER clocks.
// Yosys does not move registers into an ECP5's DSP blocks, so define ECP5 to name the block here.
module grape6_dsp #(
  parameter A_BITS = 18,
  parameter B_BITS = 18,
  parameter [0:0] INPUT_REGISTER = 1,
  parameter [0:0] OUTPUT_REGISTER = 1
) (
  input clk,
  input [A_BITS-1:0] a,
  input [B_BITS-1:0] b,
  output [A_BITS+B_BITS-1:0] y
);
`ifdef ECP5
  wire [17:0] x = a, z = b;
  wire [35:0] p;
  assign y = p[A_BITS+B_BITS-1:0];
  MULT18X18D #(
    .REG_INPUTA_CLK(INPUT_REGISTER ? "CLK0" : "NONE"),
    .REG_INPUTB_CLK(INPUT_REGISTER ? "CLK0" : "NONE"),
    .REG_OUTPUT_CLK(OUTPUT_REGISTER ? "CLK0" : "NONE")
  ) block (
    .CLK0(clk), .CE0(1'b1), .RST0(1'b0),
    .SIGNEDA(1'b0), .SIGNEDB(1'b0), .SOURCEA(1'b0), .SOURCEB(1'b0),
    .A0(x[0]), .A1(x[1]), .A2(x[2]), .A3(x[3]), .A4(x[4]), .A5(x[5]),
    .A6(x[6]), .A7(x[7]), .A8(x[8]), .A9(x[9]), .A10(x[10]), .A11(x[11]),
    .A12(x[12]), .A13(x[13]), .A14(x[14]), .A15(x[15]), .A16(x[16]), .A17(x[17]),
    .B0(z[0]), .B1(z[1]), .B2(z[2]), .B3(z[3]), .B4(z[4]), .B5(z[5]),
    .B6(z[6]), .B7(z[7]), .B8(z[8]), .B9(z[9]), .B10(z[10]), .B11(z[11]),
    .B12(z[12]), .B13(z[13]), .B14(z[14]), .B15(z[15]), .B16(z[16]), .B17(z[17]),
    .C0(1'b0), .C1(1'b0), .C2(1'b0), .C3(1'b0), .C4(1'b0), .C5(1'b0),
    .C6(1'b0), .C7(1'b0), .C8(1'b0), .C9(1'b0), .C10(1'b0), .C11(1'b0),
    .C12(1'b0), .C13(1'b0), .C14(1'b0), .C15(1'b0), .C16(1'b0), .C17(1'b0),
    .P0(p[0]), .P1(p[1]), .P2(p[2]), .P3(p[3]), .P4(p[4]), .P5(p[5]),
    .P6(p[6]), .P7(p[7]), .P8(p[8]), .P9(p[9]), .P10(p[10]), .P11(p[11]),
    .P12(p[12]), .P13(p[13]), .P14(p[14]), .P15(p[15]), .P16(p[16]), .P17(p[17]),
    .P18(p[18]), .P19(p[19]), .P20(p[20]), .P21(p[21]), .P22(p[22]), .P23(p[23]),
    .P24(p[24]), .P25(p[25]), .P26(p[26]), .P27(p[27]), .P28(p[28]), .P29(p[29]),
    .P30(p[30]), .P31(p[31]), .P32(p[32]), .P33(p[33]), .P34(p[34]), .P35(p[35])
  );
`else
  reg [A_BITS-1:0] a_q = 0;
  reg [B_BITS-1:0] b_q = 0;
  reg [A_BITS+B_BITS-1:0] product_q = 0;
  wire [A_BITS-1:0] x = INPUT_REGISTER ? a_q : a;
  wire [B_BITS-1:0] z = INPUT_REGISTER ? b_q : b;
  wire [A_BITS+B_BITS-1:0] product = x * z;
  always @(posedge clk) begin
    a_q <= a;
    b_q <= b;
    product_q <= product;
  end
  assign y = OUTPUT_REGISTER ? product_q : product;
`endif
endmodule
