// Each SIMD kernel against the same sums written plainly, in double precision.
import fc from "fast-check";
import { expect, it } from "vitest";
import { Random } from "../../bench/simulator/random.js";
import { peakIndex, sum } from "../../dsp/math/statistics.js";
import { planLanes } from "../../dsp/spectrum/fft-plan.js";
import { createRegion, Workspace } from "../../dsp/wasm/workspace.js";
import { expectAlike, times } from "./jig.js";

const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
const scaled = ([re, im], factor) => [re * factor, im * factor];
const product = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const turned = (value, cycles) => product(value, [Math.cos(2 * Math.PI * cycles), Math.sin(2 * Math.PI * cycles)]);
const total = (count, term) => times(count, term).reduce(plus, [0, 0]);
const length = (value) => Math.hypot(...value);

const region = createRegion(1e6);

/** Runs `check` on random cases. `floats(values)` puts values where the kernels can reach them. */
function forRandomCases(check) {
  const property = fc.property(fc.noShrink(fc.integer()), (seed) => {
    new Uint8Array(region.memory.buffer).fill(0);
    const [random, workspace] = [new Random(seed), new Workspace(region)];
    const floats = (values) => {
      const array = workspace.floats(values.length);
      array.set(values);
      return array;
    };
    const noise = (count) => floats(times(count, () => random.gaussian()));
    check({ random, workspace, kernels: workspace.kernels, floats, noise });
  });
  fc.assert(property, { numRuns: 25 });
}

/** Random samples, tones and edges, with the kernel's templates for them. */
function randomBlock({ random, workspace, kernels, floats, noise }) {
  const [levels, samples, count] = [random.pick([2, 4]), 2 * random.integer(3, 24), random.integer(3, 12)];
  const tones = floats(times(4, () => random.within(6)));
  const ramp = floats(times(samples + 1, (at) => [Math.min(1, (at + 0.5) / samples), random.uniform(0, 0.5)]).flat());
  // The edge lies in the middle, so half of the branch is spent at each level.
  ramp[2 * samples + 1] = 0.5;
  const templates = workspace.floats(32 * (samples + 1)).byteOffset;
  kernels.buildTemplates(ramp.byteOffset, samples, tones.byteOffset, levels, templates);
  const pairs = noise(2 * samples * count);
  const cyclesAt = (left, entered, at) =>
    tones[left] * (ramp[2 * at] - ramp[2 * at + 1]) + tones[entered] * ramp[2 * at + 1];
  const sampleAt = (at) => [pairs[2 * at], pairs[2 * at + 1]];
  /** The correlation over one half of the branch that starts in the middle of `symbol`. */
  const half = (symbol, left, entered, which, shift = 0) =>
    total(samples / 2, (index) => {
      const at = (which * samples) / 2 + index;
      return turned(sampleAt((symbol + 0.5) * samples + at + shift), -cyclesAt(left, entered, at));
    });
  const branchCycles = (left, entered) => cyclesAt(left, entered, samples);
  return { levels, samples, count, templates, middle: pairs.byteOffset + 4 * samples, sampleAt, half, branchCycles };
}

it("interpolate is a 16-tap filter whose taps the position's fraction picks", () =>
  forRandomCases(({ random, workspace, kernels, noise }) => {
    const [re, im, taps, count] = [noise(300), noise(300), noise(128 * 16), random.integer(0, 60)];
    // Exact in the kernel's fixed point, so that both sides pick the same taps.
    const [start, step] = [random.uniform(7, 20), random.uniform(0.3, 4)].map((x) => Math.round(x * 2 ** 20) / 2 ** 20);
    const pairs = workspace.floats(2 * count + 2);
    kernels.interpolate(re.byteOffset, im.byteOffset, start, step, count, taps.byteOffset, pairs.byteOffset);
    const expected = times(count, (index) => {
      const position = start + index * step;
      const [first, phase] = [Math.floor(position) - 7, Math.floor((position % 1) * 128)];
      return total(16, (tap) => scaled([re[first + tap], im[first + tap]], taps[16 * phase + tap]));
    });
    expectAlike([...pairs], [...expected.flat(), 0, 0], 1e-4);
  }));

it("followPath correlates each symbol with the path's waveform, early, on time and late", () =>
  forRandomCases((rig) => {
    const { random, workspace, kernels } = rig;
    const { levels, samples, count, templates, middle, sampleAt, half, branchCycles } = randomBlock(rig);
    const [path, out, shift] = [workspace.bytes(count), workspace.floats(8 * count), random.integer(0, samples / 2)];
    path.set(times(count, () => random.integer(0, levels - 1)));
    kernels.followPath(middle, path.byteOffset, count, samples, shift, templates, out.byteOffset);

    const halfOf = (branch, which, by) => {
      const cycles = sum(times(branch, (before) => branchCycles(path[before], path[before + 1])));
      return scaled(turned(half(branch, path[branch], path[branch + 1], which, by), -cycles), 1 / samples);
    };
    for (let symbol = 1; symbol < count - 1; symbol++) {
      const whole = (by) => plus(halfOf(symbol - 1, 1, by), halfOf(symbol, 0, by));
      const power = sum(times(samples, (at) => length(sampleAt(symbol * samples + at)) ** 2)) / samples;
      const [re, im] = halfOf(symbol - 1, 1, 0);
      const halves = product(halfOf(symbol, 0, 0), [re, -im]);
      const expected = [...[-shift, 0, shift].map(whole).map(length), power, ...whole(0), ...halves];
      expectAlike([...out.subarray(8 * symbol, 8 * symbol + 8)], expected, 1e-4);
    }
  }));

function runTrellis({ workspace, kernels }, { levels, samples, count, templates, middle }, memory) {
  const [branches, states] = [64 * count, 12 * (count + 1)].map((size) => workspace.floats(size).byteOffset);
  const [scores, path] = [workspace.floats(4 * count), workspace.bytes(count)];
  kernels.correlateBranches(middle, count - 1, samples, levels, templates, branches);
  kernels.scoreSymbols(branches, count, samples, levels, templates, memory, states, scores.byteOffset, path.byteOffset);
  return { scores: times(count, (symbol) => [...scores.subarray(4 * symbol, 4 * symbol + levels)]), path: [...path] };
}

it("the trellis joins the best path into each level with the best path out of it", () =>
  forRandomCases((rig) => {
    const block = randomBlock(rig);
    const { levels, count, half, branchCycles } = block;
    const memory = rig.random.pick([0, rig.random.uniform()]);
    const scoreOf = ({ bank, reference }) => bank + length(reference);
    const cross = (bank, reference, near, far) => {
      const edge = plus(reference, near);
      return { bank: bank + (1 - memory) * length(edge), reference: plus(scaled(edge, memory), far) };
    };
    const best = (extend) => times(levels, extend).reduce((a, b) => (scoreOf(b) > scoreOf(a) ? b : a));
    const start = times(levels, () => ({ bank: 0, reference: [0, 0] }));
    const [into, outOf] = [[start], [start]];
    for (let branch = 0, back = count - 2; back >= 0; branch++, back--) {
      const forward = (left, entered) => {
        const { bank, reference } = into[branch][left];
        const next = cross(bank, reference, half(branch, left, entered, 0), half(branch, left, entered, 1));
        return { ...next, reference: turned(next.reference, branchCycles(left, entered)) };
      };
      const backward = (left, entered) => {
        const { bank, reference } = outOf[0][entered];
        const atStart = turned(reference, -branchCycles(left, entered));
        return cross(bank, atStart, half(back, left, entered, 1), half(back, left, entered, 0));
      };
      into.push(times(levels, (entered) => best((left) => forward(left, entered))));
      outOf.unshift(times(levels, (left) => best((entered) => backward(left, entered))));
    }
    const expected = into.map((paths, symbol) =>
      paths.map(({ bank, reference }, level) => {
        const ahead = outOf[symbol][level];
        return scoreOf({ bank: bank + ahead.bank, reference: plus(reference, ahead.reference) });
      }),
    );
    const { scores, path } = runTrellis(rig, block, memory);
    expectAlike(scores, expected, 1e-4);
    expect(path).toEqual(scores.map((ofSymbol) => peakIndex(ofSymbol)));
  }));

it("symbolSpectra is the magnitude of each window's DFT", () =>
  forRandomCases(({ random, workspace, kernels, noise }) => {
    const size = random.pick([9, 12, 16, 27, 48, 64]);
    const [window, columns, side] = [random.integer(1, size), random.integer(1, 9), random.integer(0, (size - 1) >> 1)];
    const [re, im, start, hop, stride] = [noise(300), noise(300), random.uniform(0, 9), random.uniform(1, 15), 12];
    const [table, work] = [workspace.floats(stride * size), workspace.floats(16 * size)];
    // prettier-ignore
    kernels.symbolSpectra(
      re.byteOffset, im.byteOffset, start, hop, window, columns,
      planLanes(workspace, size).byteOffset, work.byteOffset, -side, 2 * side + 1, table.byteOffset, 4 * stride,
    );
    const cells = (value) => times(2 * side + 1, (row) => times(columns, (column) => value(row, column)));
    const expected = cells((row, column) => {
      const first = Math.round(start + hop * column);
      return length(total(window, (at) => turned([re[first + at], im[first + at]], (-(row - side) * at) / size)));
    });
    expectAlike(
      cells((row, column) => table[row * stride + column]),
      expected,
      1e-4,
    );
  }));

it("patternContrast sums each bin under the high and the low symbols, and keeps each column's extremes", () =>
  forRandomCases(({ random, workspace, kernels, floats }) => {
    const [rows, columns, step, stride] = [random.integer(1, 6), random.integer(1, 100), random.pick([16, 64]), 160];
    const pairs = times(random.integer(1, 8), () => [random.integer(0, 40), random.integer(0, 40)]);
    const table = floats(times(rows * stride, () => random.uniform()));
    const offsets = workspace.integers(2 * pairs.length);
    offsets.set(pairs.flat().map((column) => 4 * column));
    const [gaps, totals, extremes] = [rows, rows, 4].map((count) => workspace.floats(count * stride));
    // prettier-ignore
    kernels.patternContrast(
      table.byteOffset, 4 * stride, rows, columns, step,
      offsets.byteOffset, pairs.length, gaps.byteOffset, totals.byteOffset, extremes.byteOffset,
    );
    const columnOf = (array, column) => times(array.length / stride, (row) => array[row * stride + column]);
    const range = (values) => [Math.max(0, ...values), Math.min(0, ...values)];
    const tried = times(columns, (column) => column).filter((column) => step === 16 || column % step < 4);
    const expected = tried.map((column) => {
      const sums = (sign) =>
        times(rows, (row) =>
          sum(
            pairs.map(([high, low]) => table[row * stride + column + high] + sign * table[row * stride + column + low]),
          ),
        );
      const [gap, all] = [sums(-1), sums(1)];
      return [gap, all, [...range(gap.map((value, row) => value / all[row])), ...range(gap)]];
    });
    const actual = tried.map((column) => [gaps, totals, extremes].map((array) => columnOf(array, column)));
    expectAlike(actual, expected, 1e-4);
  }));

it("openCells is the opening, and listOver lists what stands over a floor", () =>
  forRandomCases(({ random, workspace, kernels, floats }) => {
    const [count, reach] = [random.integer(1, 90), random.integer(1, 26)];
    const values = floats(times(count, () => random.uniform()));
    const [work, opened] = [count + 3 * reach + 8, count].map((size) => workspace.floats(size));
    kernels.openCells(values.byteOffset, count, reach, work.byteOffset, opened.byteOffset);
    const slide = (all, pick) => all.map((_, at) => pick(...all.slice(Math.max(0, at - reach), at + reach + 1)));
    expect([...opened]).toEqual(slide(slide([...values], Math.min), Math.max));

    const [list, first] = [workspace.integers(count), random.integer(0, count)];
    const listed = kernels.listOver(values.byteOffset, opened.byteOffset, first, count, 2, 0, list.byteOffset);
    const over = [...values.keys()].filter((at) => at >= first && values[at] > 2 * opened[at]);
    expect([...list.subarray(0, listed)]).toEqual(over);
  }));

it("correlateLevels is Pearson's correlation with the better of two templates, on any offset", () =>
  forRandomCases(({ random, workspace, kernels, floats }) => {
    const [symbols, starts, offset] = [random.integer(8, 48), random.integer(1, 20), random.within(1000)];
    const standardised = (values) => {
      const centered = values.map((value) => value - sum(values) / symbols);
      return centered.map((value) => value / Math.hypot(...centered));
    };
    const weights = times(2, () => standardised(times(symbols, () => random.gaussian())));
    const means = floats(times(starts + 4 * symbols, () => offset + random.gaussian()));
    const template = floats(times(symbols, (at) => [0, weights[0][at], weights[1][at]]).flat());
    const offsets = new Int32Array(template.buffer, template.byteOffset);
    for (let at = 0; at < symbols; at++) offsets[3 * at] = 16 * at;
    const out = workspace.floats(starts + 3);
    kernels.correlateLevels(means.byteOffset, starts, template.byteOffset, symbols, out.byteOffset);
    const expected = times(starts, (start) => {
      const values = standardised(times(symbols, (at) => means[start + 4 * at]));
      const [one, other] = weights.map((each) => sum(each.map((weight, at) => weight * values[at])));
      return Math.abs(one) > Math.abs(other) ? one : other;
    });
    expectAlike([...out.subarray(0, starts)], expected, 1e-4);
  }));

it("integrateLevels sums the angles between samples, in every quadrant", () =>
  forRandomCases(({ workspace, kernels, noise }) => {
    const [re, im, signal] = [noise(44), noise(44), workspace.doubles(48)];
    signal[3] = 40;
    kernels.integrateLevels(signal.byteOffset, re.byteOffset + 4, im.byteOffset + 4, 1);
    const angleAt = (at) => Math.atan2(...product([re[at + 1], im[at + 1]], [re[at], -im[at]]).reverse());
    expectAlike(
      times(40, (at) => signal[5 + at] - signal[4 + at]),
      times(40, angleAt),
      2e-5,
    );
  }));

it("the kernels hold no data, which would lie in the caller's memory", () => {
  const { memory, module } = createRegion(1000);
  new WebAssembly.Instance(module, { env: { memory } });
  expect(new Uint8Array(memory.buffer).some(Boolean)).toBe(false);
});
