// A made-up population of POCSAG messages, as payloads. It packs its own bits, and takes nothing from the product.
const WORDS =
  `Pump boiler low high FIRE ALARM Bed ward call me OK Hi yes no Test at the Rm A1 P2 St Rd MVA 7 12 305 4471
  09:15 #2 (east) urgent please ring desk TEMP=4.5C zone Dr. O'Neil ETA 5min cancel GO`.split(/\s+/);
const NIBBLES = "0123456789.U -][";
const CONTROLS = [1, 2, 7, 8, 9, 10, 12, 13, 14, 15, 17, 18, 23, 27, 29, 30, 31, 127];

const series = (count, make) => Array.from({ length: count }, make).join("");
const bitsOf = (code, width) => series(width, (_, bit) => (code >> bit) & 1);
const digits = (random, count) => series(count, () => random.integer(0, 9));
const codes = (random, count, low, high) => series(count, () => String.fromCharCode(random.integer(low, high)));
const words = (random, low, high) => series(random.integer(low, high), () => `${random.pick(WORDS)} `).trim();

function pack(text, width, codeOf, nextFillBit) {
  let bits = [...text].map((character) => bitsOf(codeOf(character), width)).join("");
  for (let index = 0; bits.length % 20 !== 0; index++) bits += nextFillBit(index);
  return bits.match(/.{20}/g).map((word) => parseInt(word, 2));
}

const repeated = (unit) => (index) => unit[index % unit.length];

/** `fill` is bits to repeat, or a function that gives each. */
export const alphaPayloads = (text, fill = "0", width = 7) =>
  pack(text, width, (character) => character.charCodeAt(0), typeof fill === "string" ? repeated(fill) : fill);
export const numericPayloads = (text) => pack(text, 4, (character) => NIBBLES.indexOf(character), repeated("0011"));

const alpha = (text, terminator = "", fill = "0") => ({
  type: "alpha",
  text,
  payloads: alphaPayloads(text + terminator, fill),
});
const numeric = (text) => ({ type: "numeric", text, payloads: numericPayloads(text) });
const terminated = (random, fill) => alpha(words(random, 1, 8), random.pick(["\x04", "\x03", "\0"]), fill);

function withControls(random) {
  const text = [...words(random, 1, 8)];
  for (let count = random.integer(1, 5); count > 0; count--)
    text.splice(random.integer(0, text.length), 0, String.fromCharCode(random.pick(CONTROLS)));
  return text.join("");
}

/** No receiver can tell a last NUL, ETX or EOT from fill, so these end in another code. */
const cipher = (random, low, high) => codes(random, random.integer(low, high) - 1, 0, 127) + codes(random, 1, 5, 127);

/** Each makes `{type, text, payloads}`. */
export const MESSAGE_KINDS = {
  "text, 2 to 12 words": (random) => alpha(words(random, 2, 12)),
  "text, one word": (random) => alpha(words(random, 1, 1)),
  "digits sent as text": (random) => alpha(digits(random, random.integer(1, 12))),
  "printable codes, 1 to 40": (random) => alpha(codes(random, random.integer(1, 40), 33, 126)),
  "text with control codes": (random) => alpha(withControls(random)),
  "cipher, 16 to 80 codes": (random) => alpha(cipher(random, 16, 80)),
  "cipher, 1 to 15 codes": (random) => alpha(cipher(random, 1, 15)),
  "terminator, then a pattern": (random) => terminated(random, random.pick(["0", "1", "01", "10", "0011", "0000010"])),
  "terminator, then random bits": (random) => terminated(random, () => random.integer(0, 1)),
  "1 to 20 digits": (random) => numeric(digits(random, random.integer(1, 20))),
  "groups of digits": (random) =>
    numeric(
      random.pick(["", "", "", "U", "U ", `[${digits(random, 3)}] `]) +
        series(random.integer(1, 5), () => digits(random, random.integer(1, 5)) + random.pick([..."  --."])) +
        digits(random, random.integer(1, 4)),
    ),
  "any numeric codes, 1 to 40": (random) =>
    numeric(series(random.integer(0, 39), () => random.pick(NIBBLES)) + digits(random, 1)),
};

/** Reads `count` messages of a kind, a quarter on each function, with `read` as the product's `readMessage`. */
export function tallyReadings(read, make, random, count) {
  const tally = { count, wrongType: 0, unmarked: 0, wrongText: 0, alternatives: 0 };
  for (let index = 0; index < count; index++) {
    const sent = make(random);
    const { type, text, extras } = read({ capcode: 8, function: index % 4, payloads: sent.payloads }, "closed", {});
    if (extras.alternative) tally.alternatives++;
    if (type !== sent.type) tally.wrongType++;
    if (type !== sent.type && !extras.alternative) tally.unmarked++;
    if (type === sent.type && text !== sent.text) tally.wrongText++;
  }
  return tally;
}
