// The machine's diagram, with the words on its links and what each part is doing.

// The signal with a link's words, where one copy of the link was recorded.
function wordSignalOf(link, chip) {
  const [board, module] = (chip ?? "board0.module0").split(".");
  const names = {
    chip_ports: `${chip}.port.word`,
    module_adders: `${board}.${module}.adder.word`,
    board_adders: `${board}.adder.word`,
    network_board_adders: "network_board0.adder.word",
  };
  return names[link] ?? (/^board\d+$/.test(link) ? `${link}.input.word` : `${link}.word`);
}

function linkWords(name, link) {
  const fifo = link.fifo ? `; FIFO ${link.fifo} of ${machine.fifoWords}` : "";
  if (!link.job) return (link.words.length ? "the last words are on their way" : "idle") + fifo;
  if (!link.sent) return name === "bus" ? `${link.job.label}: starting` : link.job.label;
  return `${link.stalled ? "stalled after word" : "word"} ${link.sent} of ${link.size}${fifo}`;
}

function partState(part, tick) {
  const job = jobAt(part, tick);
  if (!job) return { text: "idle" };
  if (part === "cpu") {
    if (job.label === "host") return { text: "working", working: true };
    const what = job.label === "passes" ? "the pass" : ACTIVITIES[job.label];
    return { text: `stalled: waits for ${what}`, waiting: true };
  }
  if (part === "chips") {
    if (job.label !== "pass") return { text: "stalled while results leave", waiting: true };
    return { text: `pass ${job.number}, clock ${clockOf(job, tick)}`, working: true };
  }
  if (linkAt(part, tick).stalled) return { text: "stalled", waiting: true };
  return {
    text: job.label === "results" ? "adding a word of each input" : job.label,
    working: true,
  };
}

function machineView(actions) {
  const section = find("#machine");
  let above = null; // a broadcast repeats the words of the link above it
  const links = findAll("[data-way]", section).map((group) => {
    const { way, link } = group.dataset;
    const [x, top, bottom] = ["x", "top", "bottom"].map((key) => Number(group.dataset[key]));
    if (way === "down" && link) above = link;
    const word = addText(group, x + 14, top + 28, "", "small strong");
    const value = addSvg(word, "tspan");
    const status = addSvg(word, "tspan");
    const repeats = way === "down" && !link ? above : null;
    return { way, link, repeats, x, top, bottom, value, status, dots: addSvg(group, "g") };
  });
  const boxes = findAll("[data-box]", section).map((group) => {
    const { box, part, x, y } = group.dataset;
    const inside = { "Processor board": "board", Module: "board", Chip: "chip" }[box];
    if (inside) onChoose(group, () => actions.show(inside));
    return { group, part, text: addText(group, x, y, "", "strong") };
  });

  function drawLink({ way, link, repeats, x, top, bottom, value, status, dots }, state) {
    const name = repeats ?? link;
    if (!name) return;
    const tick = repeats ? state.tick - recording.links[name].delay : state.tick;
    const now = linkAt(name, tick);
    const rising = way === "up" || (way === "both" && now.job?.label === "read-out");
    dots.replaceChildren();
    for (const along of now.words) {
      const cy = rising ? bottom - along * (bottom - top) : top + along * (bottom - top);
      addSvg(dots, "circle", { cx: x, cy, r: 4.5, class: "word" });
    }
    if (repeats) return;
    const signal = wordSignalOf(name, state.chip);
    const valid = showValue(value, signal, tick, hexOf) !== null;
    value.toggleAttribute("hidden", !valid);
    setText(status, `${valid ? " is " : ""}${linkWords(name, now)}`);
    setStates(status.parentNode, { strong: now.job, dim: !now.job });
  }

  return {
    section,
    draw(state) {
      links.forEach((link) => drawLink(link, state));
      for (const { group, part, text } of boxes.filter((box) => box.part)) {
        const { text: words, working, waiting } = partState(part, state.tick);
        setText(text, words);
        setStates(group, { working, waiting });
      }
    },
  };
}
