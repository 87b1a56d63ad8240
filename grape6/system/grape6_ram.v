// A block RAM with a write port and a read port. It starts as zeros, and is never read at the
// address that is being written. Latency: 1 clock.
module grape6_ram #(
  parameter BITS = 64,
  parameter DEPTH = 2,
  parameter ADDRESS_BITS = 1
) (
  input clk,
  input write,
  input [ADDRESS_BITS-1:0] write_address,
  input [BITS-1:0] write_data,
  input [ADDRESS_BITS-1:0] read_address,
  output reg [BITS-1:0] read_data
);
  (* no_rw_check, ram_style = "block" *) reg [BITS-1:0] words [0:DEPTH-1];
  always @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    read_data <= words[read_address];
  end
`ifndef SYNTHESIS
  integer k;
  initial for (k = 0; k < DEPTH; k = k + 1) words[k] = 0;
`endif
endmodule
