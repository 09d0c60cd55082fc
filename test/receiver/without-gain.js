// Preloaded into the command and its threads, this switches off the gain that WITHOUT_GAIN names.
import { fileURLToPath } from "node:url";
import Pool from "worker-threads-pool";
import { PhaseMemory } from "../../dist/dsp/fsk/correlator/phase-memory.js";
import { SymbolClock } from "../../dist/dsp/fsk/correlator/symbol-clock.js";
import { ToneDemodulator } from "../../dist/dsp/fsk/correlator/tone-demodulator.js";

function replace({ prototype }, method, make) {
  if (!prototype[method]) throw new Error(`there is no method ${method} to switch off`);
  prototype[method] = make(prototype[method]);
}

const SWITCHES = {
  "phase memory": () =>
    replace(PhaseMemory, "learn", () => {
      return function () {
        this.share = 0;
      };
    }),
  "the fine clock": () =>
    replace(SymbolClock, "learn", (learn) => {
      return function (errors, count, deviationHz) {
        learn.call(this, errors, count, deviationHz, false);
      };
    }),
  "edge tracking": () => replace(ToneDemodulator, "learnEdge", () => () => {}),
};

// The threads' bundle has copies of those classes, so they run the modules that it was made from.
const WORKER = fileURLToPath(new URL("../../dist/src/modem/receive/threads/worker.js", import.meta.url));
replace(Pool, "acquire", (acquire) => {
  return function (_, ...rest) {
    acquire.call(this, WORKER, ...rest);
  };
});
SWITCHES[process.env.WITHOUT_GAIN]();
