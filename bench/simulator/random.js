// Seeded random numbers, and white Gaussian noise fast enough for minutes of a 2.4 MS/s span.

export class Random {
  #state;

  /** Any values make the seed; the same values give the same numbers. */
  constructor(...seed) {
    this.#state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);
    for (const character of seed.join(" ")) {
      this.#state[0] ^= character.codePointAt(0);
      for (let round = 0; round < 8; round++) this.#next();
    }
  }

  /** 32 bits from Doty-Humphrey's small fast counting generator. */
  #next() {
    const state = this.#state;
    const bits = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + bits;
    return bits >>> 0;
  }

  /** An independent generator, so that what one part of a scene draws does not change the others. */
  fork() {
    return new Random(this.#next(), this.#next());
  }

  uniform(low = 0, high = 1) {
    return low + ((high - low) * (this.#next() + 0.5)) / 2 ** 32;
  }

  /** Between -size and size. */
  within(size) {
    return this.uniform(-size, size);
  }

  integer(low, high) {
    return Math.floor(this.uniform(low, high + 1));
  }

  pick(choices) {
    return choices[this.integer(0, choices.length - 1)];
  }

  gaussian() {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Adds noise of this standard deviation to every value of an even number of them. */
  addNoise(values, sigma) {
    for (let index = 0; index < values.length; index += 2) {
      const bits = this.#next();
      values[index] += sigma * GAUSSIAN[bits & 0xffff];
      values[index + 1] += sigma * GAUSSIAN[bits >>> 16];
    }
    return values;
  }
}

/** 65536 equally likely values of the unit Gaussian, reaching 4.3 sigma. */
const GAUSSIAN = new Float32Array(65536);
for (let x = 0.00001, area = 0, count = 0; count < 32768; x += 0.00002) {
  area += (0.00002 * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
  for (; count + 0.5 < area * 65536; count++) GAUSSIAN.set([x, -x], 2 * count);
}
