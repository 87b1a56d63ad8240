// What is shown, and the controls that change it.

const state = {
  tick: 0,
  view: "machine",
  chip: machine.recordedChips.find((chip) => !isDead(chip)) ?? machine.recordedChips[0] ?? null,
  pipeline: 0,
  followed: null,
};
const STARTS = {
  write: recording.jobs.bus.filter((job) => job.label !== "read-out"),
  pass: passes,
  readout: recording.jobs.chip_ports,
};
let playing = null;
let clicked = null; // a list that the mouse has focused leaves the keys to the page

const actions = {
  goTo(tick) {
    state.tick = tick;
    const pass = state.followed?.pass;
    if (pass && (tick < pass.start || tick >= pass.end)) state.followed = null;
    draw();
  },

  step(count) {
    let tick = state.tick;
    for (const _ of range(Math.abs(count))) tick = count > 0 ? stepAfter(tick) : stepBefore(tick);
    actions.goTo(tick);
  },

  // To the next job of a kind, and after the last to the first again.
  jump(kind, backwards) {
    const starts = STARTS[kind].map((job) => job.start);
    const found = backwards
      ? (starts.findLast((tick) => tick < state.tick) ?? starts.at(-1))
      : (starts.find((tick) => tick > state.tick) ?? starts[0]);
    if (found !== undefined) actions.goTo(found);
  },

  show(view, choices = {}) {
    if (views[view].needsRegisters && !state.chip) view = "board";
    const other = Object.keys(choices).some((key) => choices[key] !== state[key]);
    Object.assign(state, choices, { view }, other ? { followed: null } : {});
    draw();
    fitDrawing(views[view].section);
  },

  follow(pair) {
    if (!pair) return;
    Object.assign(state, { followed: pair, pipeline: pair.pipeline });
    draw();
  },

  toggleFollowing() {
    if (state.followed) {
      state.followed = null;
      return draw();
    }
    const pair =
      nextPair(state.chip, state.pipeline, state.tick) ?? nextPair(state.chip, 0, state.tick);
    if (!pair) return undefined;
    state.tick = state.view === "predictor" ? predictorEntry(pair) : pair.tick;
    actions.follow(pair);
    return views[state.view].needsRegisters ? undefined : actions.show("force");
  },

  // The fullest pass, at the start of a turn that finds the pipelines full.
  tour() {
    const pass = tourPasses().reduce((best, one) => (one.ni > best.ni ? one : best));
    const turn = Math.min(Math.ceil(SUMMED / machine.turn), pass.slots - 1);
    state.followed = null;
    state.tick = snapped(pass.start + (firstIssue() + turn * machine.turn) * CLOCK);
    actions.show("chip");
  },

  togglePlaying() {
    playing = playing ? null : { since: performance.now() };
    if (playing && state.tick === recording.end) state.tick = 0;
    if (playing) play(playing);
    draw();
  },
};

const tourPasses = () => passes.filter((pass) => pass.slots && showsPairs(state.chip, pass));

function play(run) {
  if (playing !== run) return;
  const interval = 1000 / find("#speed").value;
  const due = Math.floor((performance.now() - run.since) / interval);
  run.since += due * interval;
  if (due) actions.step(Math.min(due, 40));
  if (state.tick === recording.end) actions.togglePlaying();
  else requestAnimationFrame(() => play(run));
}

const views = {
  machine: machineView(actions),
  board: boardView(actions),
  chip: chipView(actions),
  predictor: pipelineView("predictor", actions),
  force: pipelineView("force", actions),
};
const drawTimeline = timeline(actions);

function draw() {
  for (const [name, view] of Object.entries(views)) {
    view.section.hidden = name !== state.view;
    find(`[data-view=${name}]`).setAttribute("aria-pressed", name === state.view);
  }
  views[state.view].draw(state);
  drawTimeline(state);

  const story = storyAt(state);
  setText(find("#story"), story.text);
  setStates(find("#story"), { stall: story.stall });
  const pass = passAt(state.tick);
  const clock = pass
    ? `clock ${clockOf(pass, state.tick)} of ${(pass.end - pass.start) / CLOCK}, at `
    : "";
  setText(find("#clock"), `${clock}${(state.tick / machine.ticksPerMicrosecond).toFixed(3)} µs`);
  find("#clock").dataset.tick = state.tick;
  setText(find("#play"), playing ? "Pause" : "Play");
  setText(find("#follow"), state.followed ? "Stop following" : "Follow a pair");
  Object.assign(find("#chip"), { value: state.chip, hidden: machine.recordedChips.length < 2 });
  Object.assign(find("#pipeline"), {
    value: state.pipeline,
    hidden: !["chip", "force"].includes(state.view),
  });
}

function connectButtons() {
  const clicks = {
    "#back": () => actions.step(-1),
    "#step": () => actions.step(1),
    "#play": actions.togglePlaying,
    "#follow": actions.toggleFollowing,
    "#tour": actions.tour,
    "#help-button": () => find("#help").showModal(),
  };
  for (const [selector, action] of Object.entries(clicks)) find(selector).onclick = action;
  for (const button of findAll("[data-view]")) {
    button.onclick = () => actions.show(button.dataset.view);
    button.disabled = Boolean(views[button.dataset.view].needsRegisters) && !state.chip;
  }
  for (const button of findAll("[data-next]")) {
    button.onclick = (event) => actions.jump(button.dataset.next, event.shiftKey);
    button.disabled = !STARTS[button.dataset.next].length;
  }
  find("#tour").disabled = find("#follow").disabled = !tourPasses().length;
  for (const chip of machine.recordedChips) addHtml(find("#chip"), "option", { value: chip }, chip);
  for (const k of range(machine.pipelines))
    addHtml(find("#pipeline"), "option", { value: k }, `pipeline ${k}`);
  find("#chip").onchange = (event) => actions.show(state.view, { chip: event.target.value });
  find("#pipeline").onchange = (event) =>
    actions.show(state.view, { pipeline: Number(event.target.value) });
  // After a click with the mouse, the space bar should play, and not press that button again.
  document.addEventListener(
    "click",
    (event) => event.detail && event.target.closest("button, g")?.blur(),
  );
  for (const list of findAll("select")) {
    list.onpointerdown = () => (clicked = list);
    list.onblur = () => clicked === list && (clicked = null);
  }
}

function onKey(event) {
  const { target, shiftKey } = event;
  const key = event.key.toLowerCase();
  const pressesButton = key === " " && target.matches("button");
  const modified = event.ctrlKey || event.altKey || event.metaKey;
  const choosesFromList = target.matches("select") && target !== clicked;
  if (modified || pressesButton || choosesFromList || find("#help").open) return;
  const stride = shiftKey ? machine.turn : 1;
  const keys = {
    arrowright: () => actions.step(stride),
    arrowleft: () => actions.step(-stride),
    home: () => actions.goTo(0),
    end: () => actions.goTo(recording.end),
    " ": actions.togglePlaying,
    w: () => actions.jump("write", shiftKey),
    p: () => actions.jump("pass", shiftKey),
    r: () => actions.jump("readout", shiftKey),
    f: actions.toggleFollowing,
    escape: () => state.followed && actions.toggleFollowing(),
  };
  Object.keys(views).forEach((view, k) => (keys[k + 1] = () => actions.show(view)));
  if (!(key in keys)) return;
  event.preventDefault();
  keys[key]();
}

connectButtons();
document.addEventListener("keydown", onKey);
window.addEventListener("resize", () => fitDrawing(views[state.view].section));
actions.show("machine");
