import { Session } from 'node:inspector/promises';

const PRODUCT = new URL('../../dist/', import.meta.url).href;

/** Which characters of the product have run, by V8's block coverage. Start it before the product is loaded. */
export class Coverage {
  #session = new Session();
  #covered = new Map();
  /** Ways through a function that have nothing new. */
  #known = new Set();

  async start() {
    this.#session.connect();
    await this.#session.post('Profiler.enable');
    await this.#session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
    return this;
  }

  /** The stretches of code that ran since the last call, and have not been accepted. */
  async takeNew() {
    const { result } = await this.#session.post('Profiler.takePreciseCoverage');
    const news = [];
    for (const { url, functions } of result) {
      if (!url.startsWith(PRODUCT)) continue;
      for (const { ranges } of functions) {
        if (ranges[0].count === 0) continue;
        const path = ranges.reduce(
          (text, { startOffset, count }) => `${text}${count > 0 ? '+' : '-'}${startOffset}`,
          url,
        );
        if (this.#known.has(path)) continue;
        const covered = this.#flagsOf(url, ranges[0]);
        const ran = flagsFrom(ranges);
        if (ran.some((flag, at) => flag > covered[at])) news.push({ covered, ran });
        else this.#known.add(path);
      }
    }
    return news;
  }

  accept(news) {
    for (const { covered, ran } of news) for (const [at, flag] of ran.entries()) covered[at] |= flag;
  }

  #flagsOf(url, { startOffset, endOffset }) {
    const key = `${url}:${startOffset}:${endOffset}`;
    if (!this.#covered.has(key)) this.#covered.set(key, new Uint8Array(endOffset - startOffset));
    return this.#covered.get(key);
  }
}

/** A flag for each character of a function. V8 lists a range before those inside it. */
function flagsFrom(ranges) {
  const { startOffset: base, endOffset: end } = ranges[0];
  const flags = new Uint8Array(end - base);
  for (const { startOffset, endOffset, count } of ranges) {
    flags.fill(count > 0 ? 1 : 0, startOffset - base, endOffset - base);
  }
  return flags;
}
