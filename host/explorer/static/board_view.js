// One processor board: the word that it broadcasts, and the words that climb its adders.

function boardView(actions) {
  const section = find("#board");
  const note = find(".note", section);
  const MOST = 8; // modules, and chips on each, that are drawn
  const [PITCH, WIDTH, CHIP_HEIGHT] = [152, 140, 42];
  let shown = null;
  let parts = [];

  function addPart(drawing, box, name, scope, link) {
    const [x, y, width, height] = box;
    const group = addBox(drawing, x, y, width, height, "box");
    addText(group, x + 8, y + 16, name, "strong");
    const recorded = signalNamed(`${scope}.word`);
    const value = addText(group, x + 8, y + 33, "", "small");
    const status = width > WIDTH ? addText(group, x + width - 8, y + 33, "", "small", "end") : null;
    parts.push({ group, value, status, link, signal: recorded ? `${scope}.word` : null });
    return group;
  }

  function addModule(drawing, x, scope, number, chips, bottom) {
    const drawn = Math.min(chips, MOST);
    addArrow(drawing, x + WIDTH / 2, 56, x + WIDTH / 2, 84);
    const frame = addBox(drawing, x - 3, 85, WIDTH + 6, bottom - 85, "outer");
    const more = chips > drawn ? `: ${drawn} of ${chips}` : "";
    addText(frame, x + 6, 102, `Module ${number}${more}`, "strong");
    for (const k of range(drawn)) {
      const chip = `${scope}.chip${k}`;
      const recorded = machine.recordedChips.includes(chip);
      const box = [x + 4, 110 + k * (CHIP_HEIGHT + 4), WIDTH - 8, CHIP_HEIGHT];
      const group = addPart(
        drawing,
        box,
        `Chip ${k}${isDead(chip) ? ", dead" : ""}${recorded ? " ▸ open" : ""}`,
        `${chip}.port`,
        "chip_ports",
      );
      group.dataset.chip = chip;
      onChoose(group, () => {
        if (recorded) actions.show("chip", { chip });
        else
          setText(
            note,
            `That chip was not recorded. Trace again with --signals ${machine.host}.${chip}`,
          );
      });
    }
    addArrow(drawing, x + WIDTH / 2, bottom - 72, x + WIDTH / 2, bottom - 51);
    const box = [x + 4, bottom - 50, WIDTH - 8, CHIP_HEIGHT];
    addPart(
      drawing,
      box,
      recording.links.module_adders ? "Adder" : "No adder",
      `${scope}.adder`,
      "module_adders",
    );
    addArrow(drawing, x + WIDTH / 2, bottom, x + WIDTH / 2, bottom + 28);
  }

  function build(board) {
    const before = Number(board.replace("board", "")) * machine.chipsPerBoard;
    const chips = Math.min(machine.chipsPerBoard, machine.chips - before);
    const modules = Math.ceil(chips / machine.chipsPerModule);
    const drawn = Math.min(modules, MOST);
    const bottom = 180 + Math.min(chips, machine.chipsPerModule, MOST) * (CHIP_HEIGHT + 4);
    const width = Math.max(drawn, 4) * PITCH;
    const drawing = newDrawing(section, width + 20, bottom + 84);
    parts = [];
    addPart(
      drawing,
      [12, 14, width - 6, 42],
      `Board ${board.slice(5)}: every chip hears this word`,
      `${board}.input`,
      board,
    );
    for (const k of range(drawn)) {
      const own = Math.min(machine.chipsPerModule, chips - k * machine.chipsPerModule);
      addModule(drawing, 15 + k * PITCH, `${board}.module${k}`, k, own, bottom);
    }
    const adder = recording.links.board_adders
      ? "The board's adder: on to the host"
      : "No adder: on to the host";
    addPart(drawing, [12, bottom + 29, width - 6, 42], adder, `${board}.adder`, "board_adders");
    const more = modules > drawn ? ` The first ${drawn} of ${modules} modules are drawn.` : "";
    setText(
      note,
      "All chips work in the same clocks, each on its own j-particles. Each box shows the word that " +
        `it is sending, where that was recorded. Click a chip marked ▸ to look inside.${more}`,
    );
  }

  return {
    section,
    draw(state) {
      const board = state.chip?.split(".")[0] ?? "board0";
      if (board !== shown) build((shown = board));
      const pass = passAt(state.tick);
      for (const { group, value, status, link, signal } of parts) {
        const now = linkAt(link, state.tick);
        const computing = pass && link === "chip_ports" && !isDead(group.dataset.chip);
        setStates(group, { working: computing || (now.job && !now.stalled), waiting: now.stalled });
        if (status) setText(status, recording.links[link] ? linkWords(link, now) : "");
        if (signal && showValue(value, signal, state.tick, hexOf) !== null) continue;
        delete value.dataset.signal;
        const sending = now.stalled ? "stalled" : "sending";
        setText(value, computing ? "in a pass" : status ? "" : now.job ? sending : "idle");
      }
    },
  };
}
