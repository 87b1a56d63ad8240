// The strip to scrub on. Passes are short and matter most, so time is stretched piece by piece.

function timeline(actions) {
  const scrub = find("#scrub");
  const strip = addSvg(scrub.parentNode, "svg", { class: "g6" });
  const jobs = [...recording.jobs.cpu, ...passes];
  const ends = jobs.flatMap((job) => [job.start, Math.min(job.end, recording.end)]);
  const ticks = [...new Set([0, recording.end, ...ends])].sort((a, b) => a - b);
  const weights = ticks.map((tick, k) =>
    k ? Math.sqrt(tick - ticks[k - 1]) * (passAt(ticks[k - 1]) ? 3 : 1) : 0,
  );
  const totals = runningTotals(weights);
  const places = totals.map((total) => total / totals.at(-1));

  function between(value, from, to) {
    const k = Math.min(countUpTo(from, value), from.length - 1);
    const share = Math.min((value - from[k - 1]) / (from[k] - from[k - 1]), 1);
    return to[k - 1] + share * (to[k] - to[k - 1]);
  }
  const percent = (tick) => `${100 * between(tick, ticks, places)}%`;

  function addJob(job, y, label) {
    const share = between(job.end, ticks, places) - between(job.start, ticks, places);
    const working = (18 * job.busy) / (job.end - job.start);
    const [x, width] = [percent(job.start), `${100 * share}%`];
    if (working < 18)
      addSvg(addSvg(strip, "g", { class: "stall" }), "rect", { x, y, width, height: 18 });
    if (working > 0) {
      const solid = { x, y: y + 18 - working, width, height: working };
      addSvg(addSvg(strip, "g", { class: "even" }), "rect", solid);
    }
    const fitting = label.find((text) => text.length * 6 < share * 1100);
    if (fitting) addSvg(strip, "text", { x, dx: 3, y: y + 13 }, fitting);
  }

  for (const job of recording.jobs.cpu)
    addJob(job, 0, [ACTIVITIES[job.label], ACTIVITIES[job.label].split(/[ -]/)[0]]);
  for (const job of recording.jobs.chips) {
    const again = job.purpose && job.purpose !== "first";
    const names = again
      ? [`pass ${job.number}: ${job.purpose === "retry" ? "retry" : "repeat"}`, "retry", "↻"]
      : [`pass ${job.number}`, `${job.number}`];
    addJob(job, 20, job.label === "pass" ? names : ["results"]);
  }
  const cursor = addSvg(strip, "line", { y1: 0, y2: 38, class: "cursor" });

  scrub.addEventListener("input", () =>
    actions.goTo(snapped(between(scrub.value / scrub.max, places, ticks))),
  );
  return (state) => {
    cursor.setAttribute("x1", percent(state.tick));
    cursor.setAttribute("x2", percent(state.tick));
    scrub.value = scrub.max * between(state.tick, ticks, places);
  };
}
