// Which particles a stage holds: whatever entered the pipeline so many clocks before.

const latencyOf = (pipeline) =>
  Math.max(...recording.pipelines[pipeline].map((node) => node.clock));
const PREDICTOR_CLOCKS = latencyOf("predictor");
const FORCE_CLOCKS = latencyOf("force");
const SUMMED = FORCE_CLOCKS + 1; // the clock in which a pair's terms are in the accumulators

// The clocks of a pass before its first pair, and the first clock after its last j-particle.
const firstIssue = () => machine.memoryLatency + machine.turn - 1 + PREDICTOR_CLOCKS;
const issuesEnd = (pass) => firstIssue() + (pass.slots - 1) * machine.turn + machine.vmp;

const virtualOf = (pipeline, slot) => pipeline * machine.vmp + slot;

const isDead = (chip) => machine.deadChips.includes(chip);

function showsPairs(chip, pass) {
  if (!chip || !pass || isDead(chip)) return false;
  if (!signalNamed(`${chip}.vmp_slot`) || !signalNamed(`${chip}.j_index`)) return false;
  return wordAt(`${chip}.controller.ni`, pass.start) !== null;
}

// The index of the j-particle that leaves the predictor at a tick, or PADDING.
const PADDING = "pad";
function jNamed(chip, tick, index) {
  const isPadding = ["x", "y", "z"].every((axis) => {
    const name = `${chip}.predictor.${axis}`;
    const word = wordAt(name, tick);
    return word !== null && realOf(word, signalNamed(name)) === machine.paddingPosition;
  });
  return isPadding ? PADDING : index;
}

const jWords = (j) => (j === PADDING ? "padding" : `j-particle ${j}`);

// What entered all pipelines of a chip at a tick: a slot and a j-particle, a wait, or null.
function issueAt(chip, pass, tick) {
  if (!pass || tick < pass.start || tick >= pass.end || !showsPairs(chip, pass)) return null;
  const slot = countAt(`${chip}.vmp_slot`, tick);
  const clock = clockOf(pass, tick);
  if (slot === null)
    return clock > firstIssue() && clock < issuesEnd(pass) ? { waits: true } : null;
  const turn = Math.floor((clock - firstIssue()) / machine.turn);
  const j = jNamed(chip, tick - slot * CLOCK, countAt(`${chip}.j_index`, tick));
  return { tick, slot, turn, j, pass };
}

// Null for an empty slot.
function pairIn(chip, pipeline, issue) {
  if (!issue || issue.waits || virtualOf(pipeline, issue.slot) >= issue.pass.ni) return null;
  const i = countAt(`${chip}.vp${virtualOf(pipeline, issue.slot)}.i_index`, issue.tick);
  return { ...issue, pipeline, i: i ?? "?" };
}

function pairAt(state, pipeline, stage) {
  const issue = issueAt(state.chip, passAt(state.tick), state.tick - stage * CLOCK);
  return pairIn(state.chip, pipeline, issue);
}

// The j-particle at a stage of the predictor is the one that will come out of it.
function predictedAt(chip, tick, stage) {
  const pass = passAt(tick);
  const leaving = tick + (PREDICTOR_CLOCKS - stage) * CLOCK;
  if (!pass || leaving >= pass.end || isDead(chip)) return null;
  return jNamed(chip, leaving, countAt(`${chip}.predictor.index`, leaving));
}

// When a pair's j-particle entered the predictor.
const predictorEntry = (pair) => pair.tick - (pair.slot + PREDICTOR_CLOCKS) * CLOCK;

// The first pair that enters a pipeline at or after a tick, or else the first of all.
function nextPair(chip, pipeline, tick) {
  const usable = passes.filter((one) => showsPairs(chip, one) && one.ni > virtualOf(pipeline, 0));
  for (const pass of usable.filter((one) => one.end > tick)) {
    const from = Math.max(tick, pass.start + firstIssue() * CLOCK);
    for (const later of range(machine.turn + 1)) {
      const pair = pairIn(chip, pipeline, issueAt(chip, pass, from + later * CLOCK));
      if (pair) return pair;
    }
  }
  return tick > 0 ? nextPair(chip, pipeline, 0) : null;
}
