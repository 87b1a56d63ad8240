// Making elements. Text always goes in as text, and never as markup.

const find = (selector, within = document) => within.querySelector(selector);
const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];
const range = (count) => Array.from({ length: count }, (_, k) => k);

function attach(parent, element, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  parent.append(element);
  return element;
}

function addHtml(parent, tag, attributes = {}, text = undefined) {
  return attach(parent, document.createElement(tag), attributes, text);
}

function addSvg(parent, tag, attributes = {}, text = undefined) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return attach(parent, element, attributes, text);
}

function addText(parent, x, y, text = "", style = "", anchor = "start") {
  return addSvg(parent, "text", { x, y, class: style, "text-anchor": anchor }, text);
}

// A group with a rectangle in it, so that one class styles both the box and its text.
function addBox(parent, x, y, width, height, style) {
  const group = addSvg(parent, "g");
  addSvg(group, "rect", { x, y, width, height, class: style, rx: style === "cell" ? 0 : 5 });
  return group;
}

function addArrow(parent, x1, y1, x2, y2) {
  addSvg(parent, "path", { d: `M${x1} ${y1}L${x2} ${y2}`, class: "line" });
  const degrees = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  const transform = `translate(${x2} ${y2}) rotate(${degrees})`;
  addSvg(parent, "path", { d: "M0 0l-8 -4v8z", class: "tip", transform });
}

function newDrawing(section, width, height) {
  const holder = find(".drawing", section);
  holder.replaceChildren();
  return addSvg(holder, "svg", { class: "g6", viewBox: `0 0 ${width} ${height}` });
}

// As large as the window allows. Below a readable size it scrolls instead.
function fitDrawing(section) {
  const holder = find(".drawing", section);
  const drawing = find("svg", holder);
  if (!drawing) return;
  const { width, height } = drawing.viewBox.baseVal;
  const fitting = Math.min((holder.offsetWidth - 4) / width, (holder.offsetHeight - 4) / height);
  const scale = Math.min(Math.max(fitting, 0.78), 1.5);
  drawing.setAttribute("width", width * scale);
  drawing.setAttribute("height", height * scale);
}

// Most elements do not change in a step, and leaving them alone keeps a step quick.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setStates(element, states) {
  for (const [name, on] of Object.entries(states)) element.classList.toggle(name, Boolean(on));
}

function onChoose(element, action) {
  element.classList.add("clickable");
  element.setAttribute("tabindex", 0);
  element.setAttribute("role", "button");
  element.addEventListener("click", action);
  element.addEventListener("keydown", (event) => event.key === "Enter" && action());
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
