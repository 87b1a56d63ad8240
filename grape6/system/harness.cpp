// Steps grape6_system under Verilator, for verilated.py. Both streams stall at random.
#include <cstdint>
#include <random>

#include "Vgrape6_system.h"
#include "verilated.h"

#define EXPORTED extern "C" __attribute__((visibility("default")))

// Some words for the system, and its reply. verilated.py has the same fields.
struct Exchange {
  const uint32_t *to_send;
  int64_t unsent;
  uint32_t *reply;
  int64_t room, received;
  int64_t awaits_reply;
  int64_t clocks, busy_clocks;
  int64_t quiet_clocks;  // since a word last moved
  int64_t error;
};

namespace {

constexpr unsigned STALL_ONE_IN = 8;

// All systems share it: Verilator's own code finds a context through a global variable.
VerilatedContext *context() {
  static VerilatedContext *const shared = [] {
    Verilated::defaultContextp()->threads(1);
    return Verilated::defaultContextp();
  }();
  return shared;
}

struct System {
  Vgrape6_system rtl{context()};
  std::minstd_rand random;

  bool stalls() { return random() % STALL_ONE_IN == 0; }

  // The inputs settle while the clock is low, so this comes before the outputs are read.
  void fall() { rtl.clk = 0, rtl.eval(); }
  void rise() { rtl.clk = 1, rtl.eval(); }
};

}  // namespace

EXPORTED System *open_system() {
  auto *system = new System;
  system->rtl.rst = 1;
  system->fall();
  system->rise();
  system->rtl.rst = 0;
  return system;
}

EXPORTED void close_system(System *system) { delete system; }

// For at most so many clocks, so that an interrupt is soon noticed.
EXPORTED void step(System *system, Exchange *e, int64_t clocks) {
  Vgrape6_system &rtl = system->rtl;
  for (; clocks > 0 && (e->unsent || e->awaits_reply); clocks--) {
    // AXI4-Stream lets a sender wait before it offers a word, but not take the offer back.
    if (!rtl.s_axis_tvalid && e->unsent && !system->stalls()) {
      rtl.s_axis_tvalid = 1;
      rtl.s_axis_tdata = *e->to_send;
    }
    rtl.m_axis_tready = e->received < e->room && !system->stalls();
    system->fall();
    const bool sent = rtl.s_axis_tvalid && rtl.s_axis_tready;
    const bool received = rtl.m_axis_tvalid && rtl.m_axis_tready;
    if (received) {
      e->reply[e->received++] = rtl.m_axis_tdata;
      e->awaits_reply = !rtl.m_axis_tlast;
    }
    e->clocks++;
    e->busy_clocks += rtl.busy;
    e->quiet_clocks = (sent || received) ? 0 : e->quiet_clocks + 1;
    system->rise();
    if (sent) {
      rtl.s_axis_tvalid = 0;
      e->to_send++;
      e->unsent--;
    }
  }
  e->error = rtl.error;
}
