// Sequence detection of continuous-phase FSK with unknown carrier phase. Branches and templates are as in path.ts.
// In: I/Q pairs, `samples` to a symbol. Out: a score for each level of each symbol, in amplitude times samples.
import {
  add,
  magnitude,
  matchIm,
  matchRe,
  mul,
  productIm,
  productRe,
  QUAD,
  splatAt,
  storeQuad,
  sub,
  transpose,
} from "../simd";

/** For each level left: a quad of correlations over the branch's first half, and one over its second. */
const ROW: usize = 2 * QUAD;
const BRANCH: usize = 4 * ROW;
/** For each level: its phase reference (a quad) and the score that its path has banked. */
const STATE: usize = 48;

/** Correlates `count` branches of `pairs`, which start at the middle of a symbol, with every template. */
export function correlateBranches(
  pairs: usize,
  count: i32,
  samples: i32,
  levels: i32,
  templates: usize,
  branches: usize,
): void {
  const halfBytes = <usize>samples * 4;
  for (let branch = 0; branch < count; branch++, branches += BRANCH, pairs += 2 * halfBytes) {
    for (let left = 0, template = templates; left < levels; left++, template += QUAD) {
      for (let half = 0, at = pairs; half < 2; half++) {
        let sumRe = f32x4.splat(0),
          sumIm = sumRe;
        for (const end = at + halfBytes; at < end; at += 8, template += QUAD) {
          const re = splatAt(at),
            im = splatAt(at + 4),
            cos = v128.load(template),
            sin = v128.load(template, 16);
          sumRe = add(sumRe, matchRe(re, im, cos, sin));
          sumIm = add(sumIm, matchIm(re, im, cos, sin));
        }
        storeQuad(branches + left * ROW + half * QUAD, sumRe, sumIm);
      }
    }
  }
}

/**
 * One Viterbi step: extends each path in `from` over a branch, and keeps the best into each level. A path carries a
 * phase reference, the complex sum of its correlations. At each symbol edge the share `memory` of that is kept, and the
 * magnitude of the rest is banked. The path's score is the bank plus the magnitude of the reference.
 */
function extend(
  from: usize,
  to: usize,
  rows: usize,
  turns: usize,
  turnStride: usize,
  levels: i32,
  memory: v128,
  backward: bool,
): void {
  let best = f32x4.splat(-1),
    bestRe = best,
    bestIm = best,
    bestBehind = best;
  for (let level = 0; level < levels; level++, from += 4, rows += ROW, turns += turnStride) {
    const near = backward ? rows + QUAD : rows,
      far = backward ? rows : rows + QUAD;
    const cos = v128.load(turns),
      sin = v128.load(turns, 16),
      pathRe = splatAt(from),
      pathIm = splatAt(from + 16);
    const edgeRe = add(backward ? matchRe(pathRe, pathIm, cos, sin) : pathRe, v128.load(near));
    const edgeIm = add(backward ? matchIm(pathRe, pathIm, cos, sin) : pathIm, v128.load(near, 16));
    const length = magnitude(edgeRe, edgeIm),
      behind = add(splatAt(from + 32), sub(length, mul(length, memory)));
    const re = add(mul(edgeRe, memory), v128.load(far)),
      im = add(mul(edgeIm, memory), v128.load(far, 16));
    const score = add(behind, magnitude(re, im)),
      better = f32x4.gt(score, best);
    best = f32x4.pmax(best, score);
    bestRe = v128.bitselect(backward ? re : productRe(re, im, cos, sin), bestRe, better);
    bestIm = v128.bitselect(backward ? im : productIm(re, im, cos, sin), bestIm, better);
    bestBehind = v128.bitselect(behind, bestBehind, better);
  }
  storeQuad(to, bestRe, bestIm);
  v128.store(to, bestBehind, 32);
}

/**
 * Writes four scores for each of `count` symbols: that of the best path through each level. `path` gets the winners.
 * `states` is room for count + 1 states; `branches` is overwritten.
 */
export function scoreSymbols(
  branches: usize,
  count: i32,
  samples: i32,
  levels: i32,
  templates: usize,
  memoryShare: f32,
  states: usize,
  scores: usize,
  path: usize,
): void {
  const share = f32x4.splat(memoryShare),
    turnStride = <usize>(samples + 1) * QUAD,
    turns = templates + turnStride - QUAD;
  const ahead = states + count * STATE;
  memory.fill(states, 0, STATE);
  for (let symbol = 0; symbol < count - 1; symbol++) {
    extend(
      states + symbol * STATE,
      states + (symbol + 1) * STATE,
      branches + symbol * BRANCH,
      turns,
      turnStride,
      levels,
      share,
      false,
    );
  }
  memory.fill(ahead, 0, STATE);
  for (let symbol = count - 1; symbol >= 0; symbol--) {
    const behind = states + symbol * STATE,
      at = scores + symbol * 16;
    const joined = magnitude(
      add(v128.load(behind), v128.load(ahead)),
      add(v128.load(behind, 16), v128.load(ahead, 16)),
    );
    v128.store(at, add(joined, add(v128.load(behind, 32), v128.load(ahead, 32))));
    let winner = 0;
    for (let level = 1; level < levels; level++)
      winner = select(level, winner, load<f32>(at + level * 4) > load<f32>(at + winner * 4));
    store<u8>(path + symbol, winner);
    if (symbol === 0) break;
    // Going backward, rows and lanes change roles. The phases at a branch's end need no transposing: half of it is
    // spent at each level, so they are symmetric.
    const rows = branches + (symbol - 1) * BRANCH;
    for (let part = rows; part < rows + ROW; part += 16) transpose(part, part, ROW);
    extend(ahead, ahead, rows, turns, turnStride, levels, share, true);
  }
}
