// How often a POCSAG message is read as the wrong type, on a made-up population spread evenly over the four functions.
//   node bench/classify.js [--pages 40000] [--seed 1]
import { parseArgs } from "node:util";
import { readMessage } from "../dist/src/codec/pocsag/message.js";
import { MESSAGE_KINDS, tallyReadings } from "./simulator/messages.js";
import { Random } from "./simulator/random.js";

const { values } = parseArgs({
  options: {
    pages: { type: "string", default: "40000" },
    seed: { type: "string", default: "1" },
  },
});

const COLUMNS = {
  wrongType: "Wrong type",
  unmarked: "Wrong type, no alternative",
  wrongText: "Right type, wrong text",
  alternatives: "Has an alternative",
};
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const printRates = (name, tallies) => {
  const sum = (key) => tallies.reduce((total, tally) => total + tally[key], 0);
  printRow([name, ...Object.keys(COLUMNS).map((key) => ((1e4 * sum(key)) / sum("count")).toFixed(2))]);
};

console.log(`In 10,000 pages, from ${values.pages} of each kind.\n`);
printRow(["Sent", ...Object.values(COLUMNS)]);
printRow(Array(5).fill("---"));
const tallies = Object.entries(MESSAGE_KINDS).map(([name, make]) => {
  const tally = tallyReadings(readMessage, make, new Random(values.seed, name), Number(values.pages));
  printRates(name, [tally]);
  return tally;
});
printRates("all", tallies);
