// One or two plain sentences on what is happening now.

const ACTIVITIES = {
  host: "host work",
  j_writes: "j write",
  i_writes: "i write",
  passes: "waits",
  readout: "read-out",
  network: "other hosts",
  recovery: "recovery",
};
const REPEATS = {
  first: "",
  retry: ", a retry with other scales",
  neighbours: ", repeated for neighbours that did not fit",
  recovery: ", repeated after a fault",
};

function listed(items) {
  if (items.length > 6) return `${items.slice(0, 3).join(", ")} and ${items.length - 3} more`;
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : `${items[0]}`;
}

function passStory(state, pass) {
  const clock = clockOf(pass, state.tick);
  const head = `Pass ${pass.number}${REPEATS[pass.purpose]}, for ${counted(pass.ni, "i-particle")}.`;
  if (!showsPairs(state.chip, pass)) {
    const stalls = pass.busy < pass.end - pass.start ? " They often stall for their memory." : "";
    const each = machine.deadChips.length ? "Each live chip" : "Each chip";
    const dead = isDead(state.chip) ? ` ${state.chip} is dead, and computes nothing.` : "";
    return {
      text: `${head} ${each} goes through ${counted(pass.slots, "j-particle")}.${stalls}${dead}`,
    };
  }
  const issue = issueAt(state.chip, pass, state.tick);
  if (issue?.waits) {
    return { text: `${head} Stall: the memory is still reading the next j-particle.`, stall: true };
  }
  if (!issue && clock <= firstIssue() && pass.slots) {
    const where = clock < firstIssue() - PREDICTOR_CLOCKS ? "being read" : "in the predictor";
    return { text: `${head} The pipelines are still empty: the first j-particle is ${where}.` };
  }
  if (!issue) return { text: `${head} No j-particle is left, and the last pairs drain out.` };
  if (issue.j === PADDING)
    return { text: `${head} This turn is padding: a massless filler, which adds no force.` };
  const pairs = range(machine.pipelines).map((pipeline) => pairIn(state.chip, pipeline, issue));
  const met = pairs.filter(Boolean).map((pair) => pair.i);
  const turn = `j-particle ${issue.j} is at slot ${issue.slot} of its turn`;
  if (!met.length) return { text: `${head} ${turn}. That slot is empty, so the clock is lost.` };
  const each = met.length < pairs.length ? `of ${met.length} pipelines` : "pipeline";
  const who =
    met.length > 1 ? `i-particles ${listed(met)}, one in each ${each}` : `i-particle ${met[0]}`;
  return { text: `${head} ${turn}, and meets ${who}.` };
}

function transferStory(what, tick, ports) {
  const bus = linkAt("bus", tick);
  const port = linkAt(ports, tick);
  if (bus.job && !bus.sent && recording.links.bus.transfers.some((t) => t.ticks[0] >= tick)) {
    const full = port.stalled ? " The FIFOs are full, so the chips stall." : "";
    const byDma = ports !== "link" || machine.writes === "dma";
    const start = byDma
      ? "The bus is setting up its DMA, and moves no word yet."
      : "The first word is not on the bus yet.";
    return {
      text: `${what} ${start}${full}`,
      stall: port.stalled,
    };
  }
  const progress = bus.sent ? ` The bus is at word ${bus.sent} of ${bus.size}.` : "";
  if (!port.stalled) return { text: what + progress };
  const why = ports === "link" ? "the link waits for the bus" : "the chips wait for room in a FIFO";
  return { text: `${what}${progress} Stall: ${why}.`, stall: true };
}

function hostStory(tick) {
  const activity = jobAt("cpu", tick)?.label;
  const label = jobAt("bus", tick)?.label ?? jobAt("link", tick)?.label;
  if (activity === "i_writes") {
    const what = label === "cutoff" ? "the cutoff tables" : "the i-particles";
    return transferStory(`The host sends ${what} to every chip.`, tick, "link");
  }
  if (activity === "j_writes") {
    return transferStory("The host writes j-particles, each to one chip's memory.", tick, "link");
  }
  if (activity === "readout") {
    const lists = lastTransferAt("chip_ports", tick)?.label === "neighbours";
    const what = lists
      ? "The chips take turns to send their neighbour lists to the host."
      : "The chips send their sums, and the adders add them on the way to the host.";
    return transferStory(what, tick, "chip_ports");
  }
  const texts = {
    host: "The host works on its particles. The chips have nothing to do.",
    network: "The host waits for a message from another host. The chips have nothing to do.",
    recovery:
      "A fault was found. The host resets the chips, rewrites their memories, and repeats the pass.",
  };
  return { text: texts[activity] ?? "The trace ends here.", stall: activity === "recovery" };
}

function followedStory(state) {
  const pair = state.followed;
  const stage = Math.floor((state.tick - pair.tick) / CLOCK);
  const name = `Following i-particle ${pair.i} with ${jWords(pair.j)}:`;
  const inPredictor = Math.floor((state.tick - predictorEntry(pair)) / CLOCK);
  if (inPredictor < 0) return `${name} the j-particle has not reached the predictor yet.`;
  if (inPredictor < PREDICTOR_CLOCKS)
    return `${name} the j-particle is at clock ${inPredictor} of the predictor.`;
  if (stage < 0) return `${name} the j-particle is predicted, and waits for slot ${pair.slot}.`;
  if (stage < SUMMED)
    return `${name} it is at clock ${stage} of ${FORCE_CLOCKS} in pipeline ${pair.pipeline}.`;
  return `${name} its terms ${stage === SUMMED ? "are now" : "were"} added to the sums of slot ${pair.slot}.`;
}

function storyAt(state) {
  if (state.followed) return { text: followedStory(state) };
  const pass = passAt(state.tick);
  if (!pass) return hostStory(state.tick);
  const story = passStory(state, pass);
  if (jobAt("cpu", state.tick)?.label === "host") story.text += " The host works meanwhile.";
  return story;
}
