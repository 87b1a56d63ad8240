// A recorded word as people read it. This only takes the word apart; it computes no value.

const EXPONENT_BITS = 10;
const BIAS = 512;
const NOTHING = "–";

const bitsOf = (word, signal) => BigInt(`0x${word}`).toString(2).padStart(signal.bits, "0");

// Pairs of a name and some bits.
function fieldsOf(word, signal) {
  const bits = bitsOf(word, signal);
  if (signal.form !== "float")
    return [[signal.form === "signed" ? "two's complement" : "bits", bits]];
  return [
    ["exponent", bits.slice(0, EXPONENT_BITS)],
    ["sign", bits[EXPONENT_BITS]],
    ["zero", bits[EXPONENT_BITS + 1]],
    ["mantissa", bits.slice(EXPONENT_BITS + 2)],
  ];
}

function integerOf(word, signal) {
  const unsigned = BigInt(`0x${word}`);
  return signal.form === "signed" ? BigInt.asIntN(signal.bits, unsigned) : unsigned;
}

function realOf(word, signal) {
  if (signal.form !== "float") return Number(integerOf(word, signal)) * 2 ** signal.power;
  const [exponent, sign, zero, mantissa] = fieldsOf(word, signal).map(([, bits]) =>
    parseInt(bits, 2),
  );
  const size = zero ? 0 : mantissa * 2 ** (exponent - BIAS - signal.mantissa + signal.power);
  return sign ? -size : size;
}

function inDigits(number, digits) {
  const size = Math.abs(number);
  if (size === 0) return "0";
  const plain = size >= 0.001 && size < 10 ** digits - 0.5;
  return plain ? number.toPrecision(digits) : number.toExponential(digits - 1).replace("e+", "e");
}

// With `digits`, a long number is rounded to so many. Without, it has all that it holds.
function numberOf(word, signal, digits = undefined) {
  if (word === null) return NOTHING;
  if (signal.power !== undefined) {
    return inDigits(realOf(word, signal), digits ?? (signal.form === "float" ? 9 : 16));
  }
  const integer = integerOf(word, signal);
  const text = integer.toString();
  const isLong = digits && text.replace("-", "").length > digits + 4;
  return isLong ? inDigits(Number(integer), digits) : text;
}

const hexOf = (word, signal) => `0x${word.padStart(Math.ceil(signal.bits / 4), "0")}`;

// Shows a signal's value, and notes in the element where in the waveform it comes from.
function showValue(element, name, tick, format = (word, signal) => numberOf(word, signal, 4)) {
  const word = wordAt(name, tick);
  Object.assign(element.dataset, { signal: name, tick });
  setText(element, word === null ? NOTHING : format(word, signalNamed(name)));
  return word;
}
