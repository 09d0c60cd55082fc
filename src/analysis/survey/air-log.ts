/** When each channel of one tuning had a strong signal, so that the time that several were on together is measured. */

/** Bounds memory and time. Once it is full, overlap is that of the time until then. */
const MAX_EDGES = 200_000;

/** Times at which a signal came on and went off, in turn. */
type Edges = number[];

function intersect(a: Edges, b: Edges): Edges {
  const both: Edges = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const [on, off] = [Math.max(a[i], b[j]), Math.min(a[i + 1], b[j + 1])];
    if (on < off) both.push(on, off);
    if (a[i + 1] < b[j + 1]) i += 2;
    else j += 2;
  }
  return both;
}

export class AirLog {
  /** Counts only while this tuning is observed. */
  seconds = 0;
  private readonly edges = new Map<number, Edges>();
  private count = 0;

  /** Adds a stretch of time, in which these channels had a strong signal. */
  add(channelsHz: number[], seconds: number): void {
    if (this.count >= MAX_EDGES) return;
    const startSeconds = this.seconds;
    this.seconds += seconds;
    for (const hz of channelsHz) {
      const edges = this.edges.get(hz) ?? [];
      this.edges.set(hz, edges);
      if (edges.at(-1) === startSeconds) edges[edges.length - 1] = this.seconds;
      else {
        edges.push(startSeconds, this.seconds);
        this.count += 2;
      }
    }
  }

  has(channelHz: number): boolean {
    return this.edges.has(channelHz);
  }

  /** The share of the time that all of these channels had one. */
  shareTogether(channelsHz: number[]): number {
    const all = channelsHz.map((hz) => this.edges.get(hz) ?? []).reduce(intersect);
    return all.reduce((total, time, index) => total + (index % 2 ? time : -time), 0) / this.seconds;
  }
}
