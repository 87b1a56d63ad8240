// The predictor or a force pipeline in columns of clocks, with the value in every register.
// While a pair is followed, each column that it has passed keeps that pair's values.

function pipelineView(which, actions) {
  const section = find(`#${which}`);
  const isForce = which === "force";
  const nodes = new Map(recording.pipelines[which].map((node) => [node.name, node]));
  const wires = findAll("[data-source]", section);
  let chosen = isForce ? "r2" : "x";
  let current = null;

  const registers = findAll("[data-register]", section).map((group) => {
    const node = nodes.get(group.dataset.register);
    const hasValue = node.sources.length || node.fedBy.length;
    if (hasValue) onChoose(group, () => choose(node));
    return { node, group, hasValue, value: find(".detail", group) };
  });
  const columns = findAll("[data-clock]", section).map((group) => {
    const [clock, x] = [Number(group.dataset.clock), Number(group.dataset.x)];
    const head = addBox(group, x - 49, 17, 98, 26, "cell");
    const lines = [28, 39].map((y) => addText(head, x, y, "", "tiny", "middle"));
    if (isForce)
      head.addEventListener("click", () =>
        actions.follow(pairAt(current, current.pipeline, clock)),
      );
    return { clock, head, lines };
  });

  const below = find(".below", section);
  const detail = addHtml(below, "div", { class: "register" });
  addHtml(below, "div");
  const drawSums = isForce ? sumsTable(below.lastChild, 1, 20) : null;

  function choose(node) {
    chosen = node.name;
    draw(current);
  }

  // The tick whose values a column shows. Null while the followed pair has not got there.
  function tickOf(state, clock) {
    if (!state.followed) return state.tick;
    const there = (isForce ? state.followed.tick : predictorEntry(state.followed)) + clock * CLOCK;
    return there <= state.tick ? there : null;
  }

  // The signals that a box shows, each with its name and the tick at which to read it.
  function readingsOf(state, node) {
    const tick = tickOf(state, node.clock) ?? -1;
    const scope = `${state.chip}.${isForce ? `pipeline${state.pipeline}` : which}`;
    if (node.sources.length) return [{ name: node.name, signal: `${scope}.${node.name}`, tick }];
    const pair = pairIn(state.chip, state.pipeline, issueAt(state.chip, passAt(tick), tick));
    return node.fedBy.map((name) => {
      const ofSlot = name.startsWith("i_");
      const from = ofSlot ? `vp${virtualOf(state.pipeline, pair?.slot ?? 0)}` : "predictor";
      // A j-particle stays as the predictor gave it at the start of its turn.
      const given = pair && (ofSlot ? tick : tick - pair.slot * CLOCK);
      return { name, signal: `${state.chip}.${from}.${name}`, tick: given ?? -1 };
    });
  }

  function drawHead({ clock, head, lines }, state) {
    const tick = tickOf(state, clock);
    let [texts, shade, stall] = [["empty", ""], null, false];
    if (tick === null) {
      texts = ["not yet", ""];
    } else if (isForce) {
      const issue = issueAt(state.chip, passAt(tick), tick - clock * CLOCK);
      const pair = pairIn(state.chip, state.pipeline, issue);
      if (pair) [texts, shade] = [[`j ${pair.j}`, `slot ${pair.slot}: i ${pair.i}`], pair.turn % 2];
      else if (issue?.waits) [texts, stall] = [["stall", "for the memory"], true];
      else if (issue) texts = [`j ${issue.j}`, `slot ${issue.slot}: empty`];
    } else {
      const j = predictedAt(state.chip, tick, clock);
      if (j !== null) [texts, shade] = [["j-particle", `${j}`], 0];
    }
    lines.forEach((line, k) => setText(line, texts[k]));
    const next = columns.find((column) => column.clock > clock);
    const isLatest =
      state.followed && tick !== null && (!next || tickOf(state, next.clock) === null);
    setStates(head, {
      even: shade === 0,
      odd: shade === 1,
      vacant: shade === null && !stall,
      waiting: stall,
      followed: isLatest,
      clickable: isForce && shade !== null,
    });
  }

  function drawDetail(state) {
    const node = nodes.get(chosen);
    detail.replaceChildren();
    const from = node.sources.length ? `, from ${listed(node.sources)}` : "";
    const about = addHtml(
      detail,
      "p",
      {},
      `${node.name}, at clock ${node.clock}: ${node.meaning}${from}.`,
    );
    addHtml(about, "i", {}, " Click any box to see its bits.");
    for (const { name, signal, tick } of readingsOf(state, node)) {
      const line = addHtml(detail, "p", { class: "bits" });
      const number = addHtml(addHtml(line, "span", {}, `${name} = `), "b");
      const word = showValue(number, signal, tick, numberOf);
      if (!signalNamed(signal)) addHtml(line, "i", {}, "It was not recorded.");
      for (const [field, digits] of word === null ? [] : fieldsOf(word, signalNamed(signal))) {
        const span = addHtml(line, "span");
        addHtml(span, "i", {}, field);
        addHtml(span, "code", {}, digits);
      }
    }
    for (const wire of wires) {
      const { source, target, column } = wire.dataset;
      const onTheWay = !target && columns[column].clock < node.clock;
      setStates(wire, { traced: node.sources.includes(source) && (target === chosen || onTheWay) });
    }
  }

  function draw(state) {
    current = state;
    for (const { node, group, value } of registers.filter((one) => one.hasValue)) {
      const [first, ...others] = readingsOf(state, node);
      const brief = (word, signal) => numberOf(word, signal, 4) + (others.length ? ", …" : "");
      const word = showValue(value, first.signal, first.tick, brief);
      setStates(group, {
        vacant: word === null,
        held: word !== null,
        chosen: node.name === chosen,
      });
    }
    columns.forEach((column) => drawHead(column, state));
    drawDetail(state);
    drawSums?.(state, [state.followed?.slot ?? 0]);
  }

  return { section, needsRegisters: true, draw };
}
