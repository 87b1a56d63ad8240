// A table of accumulators: a row for each slot, and a bar for the bits that each sum has reached.

const CHANNELS = ["ax", "ay", "az", "jx", "jy", "jz", "pot"];

function sumsTable(parent, rowCount, digits) {
  const table = addHtml(parent, "table", { class: "sums" });
  const head = addHtml(table, "tr");
  const corner = addHtml(head, "th");
  for (const channel of CHANNELS) addHtml(head, "th", {}, channel);
  const rows = range(rowCount).map(() => {
    const row = addHtml(table, "tr");
    return { row, name: addHtml(row, "th"), cells: CHANNELS.map(() => addHtml(row, "td")) };
  });

  return (state, slots) => {
    const adding = pairAt(state, state.pipeline, SUMMED);
    setText(corner, `Sums, pipeline ${state.pipeline}`);
    rows.forEach(({ row, name, cells }, k) => {
      const scope = `${state.chip}.vp${virtualOf(state.pipeline, slots[k])}`;
      const inUse = wordAt(`${scope}.ax`, state.tick) !== null;
      const i = inUse
        ? `: i ${countAt(`${scope}.i_index`, lastPassAt(state.tick).start) ?? "?"}`
        : "";
      const isAdding = adding?.slot === slots[k];
      setText(name, `slot ${slots[k]}${i}${isAdding ? " +" : ""}`);
      setStates(row, { adding: isAdding });
      cells.forEach((cell, column) => {
        const signalName = `${scope}.${CHANNELS[column]}`;
        const word = showValue(cell, signalName, state.tick, (w, s) => numberOf(w, s, digits));
        const signal = signalNamed(signalName);
        const size = word
          ? integerOf(word, signal)
              .toString(2)
              .replace(/^-|^0$/, "").length
          : 0;
        cell.style.setProperty("--used", `${word ? (100 * size) / signal.bits : 0}%`);
        cell.title = word ? `${numberOf(word, signal)}: ${size} of ${signal.bits} bits` : "";
      });
    });
  };
}
