// One chip: j-particles come from the memory through the predictor, and meet the slots in turn.

const COMMANDS = [
  "write j",
  "write i",
  "set time",
  "set ni",
  "set nj",
  "cutoff",
  "store j",
  "select j",
];

function chipView(actions) {
  const section = find("#chip-view");
  const [CELL, LEFT, GAP, TOP] = [30, 66, 26, 148];
  const busiest = passes.reduce((most, pass) => Math.max(most, pass.ni), 0);
  const rowCount = Math.min(machine.pipelines, Math.max(Math.ceil(busiest / machine.vmp), 6));
  const ROW = rowCount > 10 ? 25 : 33;
  const stagesX = LEFT + machine.vmp * CELL + GAP;
  const sumsX = stagesX + SUMMED * CELL + GAP;
  const predictorX = 520;
  const width =
    Math.max(sumsX + machine.vmp * CELL, predictorX + (PREDICTOR_CLOCKS + 1) * CELL) + 10;
  const drawing = newDrawing(section, width, TOP + rowCount * ROW + 8);
  const slots = range(machine.vmp);

  function addCell(x, y, height = ROW - 7) {
    const group = addBox(drawing, x, y, CELL, height, "cell");
    return {
      group,
      text: addText(group, x + CELL / 2, y + height / 2 + 3.5, "", "tiny", "middle"),
    };
  }

  // A long index keeps its last digits, which are what tells neighbours apart.
  function showIndex(cell, index) {
    const text = index === null || index === undefined ? "" : `${index}`;
    setText(cell.text, text.length > 4 ? `…${text.slice(-3)}` : text);
  }

  function addUnit(x, unitWidth, name, fields) {
    const group = addBox(drawing, x, 6, unitWidth, 62, "box");
    addText(group, x + 8, 22, name, "strong");
    return fields.map((field, k) => {
      addText(group, x + 8, 40 + 17 * k, field, "small dim");
      return addText(group, x + unitWidth - 8, 40 + 17 * k, "", "small", "end");
    });
  }

  const [command, size] = addUnit(8, 220, "Controller", ["taking", "this pass"]);
  const [address, data] = addUnit(260, 228, "Memory", ["address", "word"]);
  addArrow(drawing, 228, 37, 259, 37);
  addArrow(drawing, 488, 47, predictorX - 1, 47);
  const predictorName = addSvg(drawing, "g");
  addText(
    predictorName,
    predictorX,
    24,
    "Predictor ▸ moves each j-particle to the current time",
    "strong",
  );
  onChoose(predictorName, () => actions.show("predictor"));
  const predictor = range(PREDICTOR_CLOCKS + 1).map((stage) =>
    addCell(predictorX + stage * CELL, 34),
  );
  const exit = predictorX + (PREDICTOR_CLOCKS + 0.5) * CELL;
  const entry = stagesX + CELL / 2;
  addSvg(drawing, "path", { d: `M${exit} 60V80H${entry}`, class: "line" });
  addArrow(drawing, entry, 79, entry, 106);

  addText(drawing, LEFT, 100, "i-particles", "strong");
  addText(
    drawing,
    entry + 12,
    100,
    "Pipeline stages: every pair moves one to the right in each clock",
    "strong",
  );
  addText(drawing, sumsX, 100, "Their sums", "strong");
  addText(drawing, stagesX - 6, 121, "j-particle", "small dim", "end");
  addText(drawing, LEFT - 8, TOP - 7, "slot", "small dim", "end");
  const slotHeads = (left) =>
    slots.map((k) => addText(drawing, left + (k + 0.5) * CELL, TOP - 7, "", "small", "middle"));
  const [issueHeads, sumHeads] = [slotHeads(LEFT), slotHeads(sumsX)];
  const stageHeads = range(SUMMED).map((k) =>
    addText(drawing, stagesX + (k + 0.5) * CELL, TOP - 7, "", "small dim", "middle"),
  );
  const turns = addSvg(drawing, "g");

  let current = null;
  const rows = range(rowCount).map((pipeline) => {
    const y = TOP + pipeline * ROW;
    const middle = y + (ROW - 7) / 2;
    const name = addBox(drawing, 6, y, LEFT - 12, ROW - 7, "outer");
    addText(name, LEFT / 2, middle + 4, `pipe ${pipeline} ▸`, "small", "middle");
    name.dataset.pipeline = pipeline;
    onChoose(name, () => actions.show("force", { pipeline }));
    addArrow(drawing, stagesX - GAP, middle, stagesX - 1, middle);
    addArrow(drawing, sumsX - GAP, middle, sumsX - 1, middle);
    const stages = range(SUMMED).map((stage) => {
      const cell = addCell(stagesX + stage * CELL, y);
      cell.group.dataset.stage = `${pipeline},${stage}`;
      cell.group.addEventListener("click", () => actions.follow(pairAt(current, pipeline, stage)));
      return cell;
    });
    const [held, sums] = [LEFT, sumsX].map((left) => slots.map((k) => addCell(left + k * CELL, y)));
    return { name, held, stages, sums };
  });

  const below = find(".below", section);
  const lesson = addHtml(below, "div");
  const all = machine.pipelines * machine.vmp;
  addHtml(addHtml(lesson, "p"), "b", {}, "Virtual multiple pipelines (VMP)");
  const waits = machine.turn - machine.vmp;
  const verdict =
    waits > 0
      ? `That is too few to keep it busy: it waits for ${counted(waits, "clock")} of every ${machine.turn}.`
      : "So it never waits.";
  for (const text of [
    `The memory gives one j-particle every ${counted(machine.readClocks, "clock")}, and a pipeline can take ` +
      `a pair in every clock. Each pipeline holds ${counted(machine.vmp, "i-particle")}, in slots. ${verdict}`,
    "A j-particle stays for a turn, and meets the slots one by one. Each slot has its own sums. " +
      `So ${counted(machine.pipelines, "real pipeline")} act as ${all}, all fed by one memory.`,
    "Press Step, and watch ▼ go round. Click a pair to follow it. A sum's bar shows how many of its bits are in use.",
  ])
    addHtml(lesson, "p", {}, text);
  const drawSums = sumsTable(addHtml(below, "div", { class: "sums-panel" }), machine.vmp, 5);

  function drawSupply({ chip, tick }) {
    const taking = countAt(`${chip}.controller.position`, tick);
    const code = countAt(`${chip}.controller.command`, tick);
    setText(command, taking ? `${COMMANDS[code]}, word ${taking}` : NOTHING);
    const pass = passAt(tick);
    setText(size, pass ? `${pass.ni} i, ${pass.slots} j a chip` : NOTHING);
    showValue(address, `${chip}.address`, tick, numberOf);
    showValue(data, `${chip}.data`, tick, hexOf);
    predictor.forEach((cell, stage) => {
      const j = predictedAt(chip, tick, stage);
      showIndex(cell, j);
      setStates(cell.group, { even: j !== null });
    });
  }

  // A label over each run of stages that hold the same j-particle.
  function drawTurns(issues) {
    turns.replaceChildren();
    issues.forEach((issue, stage) => {
      const same = (other) => other && other.turn === issue.turn && other.waits === issue.waits;
      if (!issue || same(issues[stage - 1])) return;
      let length = 1;
      while (same(issues[stage + length])) length++;
      const x = stagesX + stage * CELL;
      const label = addBox(turns, x, 108, length * CELL, 18, "cell");
      if (!issue.waits) label.classList.add(issue.turn % 2 ? "odd" : "even");
      const text = issue.waits
        ? ["stall: waits for the memory", "stall"]
        : [jWords(issue.j), `${issue.j}`];
      const fitting = text.find((one) => one.length * 6.2 < length * CELL + 2) ?? "";
      addText(label, x + (length * CELL) / 2, 121, fitting, "small", "middle");
    });
  }

  function drawRow({ name, held, stages, sums }, pipeline, state, issues, summing) {
    const { chip, tick, followed } = state;
    const pass = lastPassAt(tick);
    setStates(name, { chosen: pipeline === state.pipeline });
    for (const slot of slots) {
      const virtual = virtualOf(pipeline, slot);
      const stale = passAt(tick) && virtual >= pass.ni; // left over from an earlier pass
      const i = stale || isDead(chip) ? null : countAt(`${chip}.vp${virtual}.i_index`, tick);
      showIndex(held[slot], i);
      setStates(held[slot].group, { vacant: i === null, chosen: issues[0]?.slot === slot });
      const inUse = wordAt(`${chip}.vp${virtual}.ax`, tick) !== null;
      const adding = inUse && summing?.slot === slot;
      setText(sums[slot].text, adding ? "+" : inUse ? "Σ" : "");
      setStates(sums[slot].group, { vacant: !inUse, chosen: adding, even: adding });
    }
    stages.forEach((cell, stage) => {
      const pair = pairIn(chip, pipeline, issues[stage]);
      showIndex(cell, pair?.i);
      setStates(cell.group, {
        vacant: !pair && !issues[stage]?.waits,
        stall: issues[stage]?.waits,
        even: pair && pair.turn % 2 === 0,
        odd: pair && pair.turn % 2 === 1,
        clickable: pair,
        followed: pair && followed?.tick === pair.tick && followed.pipeline === pipeline,
      });
    });
  }

  return {
    section,
    needsRegisters: true,
    draw(state) {
      current = state;
      const pass = passAt(state.tick);
      const issues = range(SUMMED + 1).map((k) =>
        issueAt(state.chip, pass, state.tick - k * CLOCK),
      );
      const summing = issues.pop();
      drawSupply(state);
      drawTurns(issues);
      for (const slot of slots) {
        setText(issueHeads[slot], issues[0]?.slot === slot ? `▼${slot}` : `${slot}`);
        setText(sumHeads[slot], summing?.slot === slot ? `▼${slot}` : `${slot}`);
      }
      stageHeads.forEach((head, stage) => setText(head, `${issues[stage]?.slot ?? ""}`));
      rows.forEach((row, pipeline) => drawRow(row, pipeline, state, issues, summing));
      drawSums(state, slots);
    },
  };
}
