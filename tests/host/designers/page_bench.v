// Benches written from ports.md alone, for a chip with one pipeline. They read 32-bit hex words.

// One pass of grape6_chip over the particles in j.hex and i.hex.
// Inputs change at falling edges, so that they never race the rising edge that takes them.
module page_chip_bench;
  parameter N = 3;
  parameter [63:0] T = 0;

  reg clk = 0, rst = 1, i_write = 0, start = 0;
  reg [2:0] slot = 0;
  reg [31:0] j_words[0:16*N-1], i_words[0:13*N-1];
  reg [63:0] memory_data;
  wire busy, memory_read, neighbour_valid;
  wire [16:0] memory_address;
  wire [31:0] neighbour_index, nearest;
  wire [7:0] neighbour_mask;
  wire signed [63:0] ax, ay, az, pot;
  wire signed [31:0] jx, jy, jz;
  wire [35:0] nearest_r2;
  wire [20:0] flags;
  wire [31:0] at = 13 * slot, scales = i_words[at+12];
  integer k, edges;

  grape6_chip chip (
      .clk(clk), .rst(rst), .i_write(i_write), .i_pipeline(1'b0), .i_slot(slot),
      .i_x({i_words[at], i_words[at+1]}), .i_y({i_words[at+2], i_words[at+3]}),
      .i_z({i_words[at+4], i_words[at+5]}),
      .i_vx(i_words[at+6]), .i_vy(i_words[at+7]), .i_vz(i_words[at+8]),
      .i_eps2(i_words[at+9]), .i_h2(i_words[at+10]), .i_index(i_words[at+11]),
      .i_scale_jerk(scales[9:0]), .i_scale_acc(scales[19:10]), .i_scale_pot(scales[29:20]),
      .cutoff_write(1'b0), .cutoff_address(7'd0), .cutoff_entry(26'd0), .cutoff_on(1'b0),
      .cutoff_scale(24'd0), .t(T), .ni(N[3:0]), .nj(N[14:0]), .start(start), .busy(busy),
      .memory_read(memory_read), .memory_address(memory_address), .memory_data(memory_data),
      .neighbour_valid(neighbour_valid), .neighbour_index(neighbour_index),
      .neighbour_mask(neighbour_mask), .read_pipeline(1'b0), .read_slot(slot),
      .result_ax(ax), .result_ay(ay), .result_az(az), .result_pot(pot),
      .result_jx(jx), .result_jy(jy), .result_jz(jz),
      .result_nearest_r2(nearest_r2), .result_nearest(nearest), .result_flags(flags));

  always #5 clk = !clk;

  // Unknown when not asked for, so that data taken at another edge would spoil the sums.
  always @(posedge clk)
    memory_data <= memory_read ? {j_words[2*memory_address+1], j_words[2*memory_address]} : 64'bx;

  initial begin
    $readmemh("j.hex", j_words);
    $readmemh("i.hex", i_words);
    @(posedge clk) @(negedge clk) rst = 0;
    i_write = 1;
    for (k = 0; k < N; k = k + 1) begin
      slot = k;
      @(negedge clk);
    end
    i_write = 0;
    start = 1;
    @(negedge clk) start = 0;
    edges = 0;
    while (busy && edges < 1000) begin
      @(negedge clk) edges = edges + 1;
      if (neighbour_valid)
        $display("neighbour %0d %0d %0d", edges, neighbour_index, neighbour_mask);
    end
    $display("busy %0d", edges);
    for (k = 0; k < N; k = k + 1) begin
      slot = k;
      @(negedge clk)
      $display("result %0d %0d %0d %0d %0d %0d %0d %0d %0d %0d",
               ax, ay, az, jx, jy, jz, pot, nearest_r2, nearest, flags);
    end
    $finish;
  end
endmodule

// Sends stream.hex to grape6_system, and ends after its last word's reply.
module page_system_bench;
  parameter WORDS = 1;

  reg clk = 0, rst = 1;
  reg [31:0] stream[0:WORDS-1];
  wire [31:0] reply;
  wire ready, valid, last, busy, error;
  integer sent = 0, clocks = 0, busy_clocks = 0;
  wire sending = !rst && sent < WORDS;
  wire taking = clocks % 3 != 0;  // The page lets either side stall.

  grape6_system system (
      .clk(clk), .rst(rst), .busy(busy), .error(error),
      .s_axis_tdata(sending ? stream[sent] : 32'd0), .s_axis_tvalid(sending),
      .s_axis_tready(ready), .m_axis_tdata(reply), .m_axis_tvalid(valid),
      .m_axis_tready(taking), .m_axis_tlast(last));

  initial $readmemh("stream.hex", stream);
  always #5 clk = !clk;

  always @(posedge clk) begin
    rst <= 0;
    clocks <= clocks + 1;
    if (sending && ready) sent <= sent + 1;
    if (!rst && busy) busy_clocks <= busy_clocks + 1;
    if (!rst && valid && taking) $display("reply %0d %0d", reply, last);
    if ((sent == WORDS && valid && taking && last) || clocks == 2000) begin
      $display("end %0d %0d", busy_clocks, error);
      $finish;
    end
  end
endmodule
