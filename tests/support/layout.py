"""Finds text in a page's drawings that overlaps other text, or sticks out of its box."""

_FIND = """() => {
  const faults = [];
  const box = (element) => element.getBoundingClientRect();
  const overlap = (a, b) => [
    Math.min(a.right, b.right) - Math.max(a.left, b.left),
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top),
  ];
  for (const drawing of document.querySelectorAll("svg.g6")) {
    const texts = [...drawing.querySelectorAll("text")].filter((text) => box(text).width);
    const frames = [drawing, ...drawing.querySelectorAll("rect:is(.box, .outer, .cell)")].map(box);
    const places = texts.map(box);
    places.forEach((place, k) => {
      // A line's box is taller than its letters.
      const slack = place.height / 4;
      for (let other = 0; other < k; other++) {
        const [wide, high] = overlap(place, places[other]);
        const both = `${texts[k].textContent} | ${texts[other].textContent}`;
        if (wide > 0.5 && high > slack) faults.push(both);
      }
      frames.forEach((frame, number) => {
        const [wide, high] = overlap(place, frame);
        const touches = number === 0 || (wide > 1 && high > 2 * slack);
        const sticksOut = wide < place.width - 1 || high < place.height - slack;
        if (touches && sticksOut) faults.push(`cut: ${texts[k].textContent}`);
      });
    });
  }
  return [...new Set(faults)];
}"""


def clashes(page):
    return page.evaluate(_FIND)
