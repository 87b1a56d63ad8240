// Looks up what the simulator recorded. Times are ticks since the start of the trace.

const recording = JSON.parse(find("#recording").textContent);
const machine = recording.machine;
const CLOCK = machine.ticksPerClock;

function runningTotals(steps) {
  let total = 0;
  return steps.map((step) => (total += step));
}

// How many of the sorted items are at or before a tick.
function countUpTo(items, tick, tickOf = (item) => item) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (tickOf(items[middle]) <= tick) low = middle + 1;
    else high = middle;
  }
  return low;
}

const unpackedSignals = new Map();

function signalNamed(name) {
  if (!unpackedSignals.has(name) && name in recording.signals) {
    const [reading, steps, words] = recording.signals[name];
    unpackedSignals.set(name, {
      ...recording.readings[reading],
      ticks: runningTotals(steps),
      words: words.split(" "),
    });
  }
  return unpackedSignals.get(name);
}

// In hex. Null if it holds nothing valid, or was not recorded.
function wordAt(name, tick) {
  const signal = signalNamed(name);
  if (!signal || tick > recording.end) return null;
  return signal.words[countUpTo(signal.ticks, tick) - 1] || null;
}

// For a counter or an index.
function countAt(name, tick) {
  const word = wordAt(name, tick);
  return word === null ? null : parseInt(word, 16);
}

function jobAt(part, tick) {
  const jobs = recording.jobs[part] ?? [];
  const job = jobs[countUpTo(jobs, tick, (one) => one.start) - 1];
  return job && tick < job.end ? job : null;
}

const passes = recording.jobs.chips.filter((job) => job.label === "pass");
passes.forEach((pass, k) => (pass.number = k + 1));

function passAt(tick) {
  const job = jobAt("chips", tick);
  return job?.label === "pass" ? job : null;
}

const lastPassAt = (tick) => passes[countUpTo(passes, tick, (pass) => pass.start) - 1] ?? null;

for (const link of Object.values(recording.links)) {
  for (const transfer of link.transfers) transfer.ticks = runningTotals(transfer.ticks);
}

function lastTransferAt(name, tick) {
  const transfers = recording.links[name].transfers;
  return transfers[countUpTo(transfers, tick, (one) => one.ticks[0]) - 1] ?? null;
}

// The words that wait at a link: those that have had time to come, less those that have been taken.
// What its FIFO cannot hold stands still on the link.
function waitingAt(name, tick) {
  const link = recording.links[name];
  const [giver, taker] = link.previous ? [link.previous, name] : [name, link.next];
  const given = taker ? lastTransferAt(giver, tick) : null;
  if (!given || (link.previous && ["results", "neighbours"].includes(given.label))) return 0;
  const taken = lastTransferAt(taker, tick);
  const same = taken && taken.label === given.label && taken.ticks[0] >= given.ticks[0];
  const come = countUpTo(given.ticks, tick - recording.links[giver].delay);
  return Math.max(come - (same ? countUpTo(taken.ticks, tick) : 0), 0);
}

// `words` is how far each word on the link has got, from 0 to 1.
function linkAt(name, tick) {
  const link = recording.links[name];
  const job = jobAt(name, tick);
  const transfer = link ? lastTransferAt(name, tick) : null;
  const waiting = link ? waitingAt(name, tick) : 0;
  const fifo = Math.min(waiting, machine.fifoWords);
  const state = { job, words: [], sent: 0, stalled: false, fifo };
  if (!transfer) return state;
  const sent = countUpTo(transfer.ticks, tick);
  const arrived = countUpTo(transfer.ticks, tick - link.delay);
  const onTheWay = transfer.ticks.slice(Math.max(arrived, sent - 12), sent);
  state.words = onTheWay.map((taken) => (tick - taken) / link.delay);
  const standing = range(Math.min(waiting - fifo, 12));
  state.words.push(...standing.map((place) => 1 - (place * link.period) / link.delay));
  if (job && transfer.ticks[0] + link.period > job.start && transfer.ticks[0] < job.end) {
    const late = tick >= transfer.ticks[sent - 1] + link.period;
    Object.assign(state, { sent, size: transfer.size, stalled: late && sent < transfer.size });
  }
  return state;
}

// Outside the passes, a step goes to the next of these.
const moments = (() => {
  const ticks = new Set([0, recording.end]);
  for (const job of Object.values(recording.jobs).flat()) ticks.add(job.start).add(job.end);
  for (const link of Object.values(recording.links)) {
    for (const transfer of link.transfers) {
      transfer.ticks.forEach((tick, k) => {
        ticks.add(tick);
        const settled = tick + link.delay; // a long stall gets a step of its own
        if (transfer.ticks[k + 1] > settled + link.period) ticks.add(settled);
      });
    }
  }
  return Float64Array.from([...ticks].filter((tick) => tick <= recording.end)).sort();
})();

const clockOf = (pass, tick) => Math.floor((tick - pass.start) / CLOCK);

// The last step at or before a tick.
function snapped(tick) {
  const within = Math.min(Math.max(tick, 0), recording.end);
  const pass = passAt(within);
  if (pass) return pass.start + clockOf(pass, within) * CLOCK;
  return moments[countUpTo(moments, within) - 1];
}

function stepAfter(tick) {
  if (tick + CLOCK > recording.end && passAt(tick)) return recording.end; // the cap cut this pass
  if (passAt(tick)) return snapped(tick + CLOCK);
  return moments[countUpTo(moments, tick)] ?? recording.end;
}

const stepBefore = (tick) => snapped(tick - 1);
