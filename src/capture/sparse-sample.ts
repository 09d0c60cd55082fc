const SNIPPET_BYTES = 8192;
const MAX_SNIPPETS = 256;

/** Keeps short pieces from all over an input of any length, evenly spaced, in 2 MiB at most. */
export class SparseSample {
  /** Each starts on a whole sample of any format. */
  snippets: Uint8Array[] = [];
  byteCount = 0;
  #strideBytes = SNIPPET_BYTES;
  #filled = SNIPPET_BYTES;
  #spare: Uint8Array[] = [];

  add(bytes: Uint8Array): void {
    const start = this.byteCount;
    this.byteCount += bytes.length;
    for (;;) {
      const isNew = this.#filled === SNIPPET_BYTES;
      const wanted = isNew
        ? this.snippets.length * this.#strideBytes
        : (this.snippets.length - 1) * this.#strideBytes + this.#filled;
      if (wanted >= this.byteCount) return;
      if (isNew) this.#startSnippet();
      const piece = bytes.subarray(wanted - start, wanted - start + SNIPPET_BYTES - this.#filled);
      const { buffer } = this.snippets[this.snippets.length - 1];
      this.snippets[this.snippets.length - 1] = new Uint8Array(buffer, 0, this.#filled + piece.length);
      this.snippets[this.snippets.length - 1].set(piece, this.#filled);
      this.#filled += piece.length;
    }
  }

  #startSnippet(): void {
    if (this.snippets.length === MAX_SNIPPETS) {
      this.#spare = this.snippets.filter((_, index) => index % 2 === 1);
      this.snippets = this.snippets.filter((_, index) => index % 2 === 0);
      this.#strideBytes *= 2;
    }
    this.snippets.push(this.#spare.pop()?.fill(0) ?? new Uint8Array(SNIPPET_BYTES));
    this.#filled = 0;
  }
}
