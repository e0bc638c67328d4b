/** A seeded generator (sfc32) for nonces, hash seeds and random choices. Not for keys. */
export class Random {
  private readonly state = new Int32Array(4);

  /** Without a seed, the state comes from the operating system. */
  constructor(seed?: number) {
    if (seed === undefined) crypto.getRandomValues(this.state);
    else this.state.set([0x9e3779b9, seed, seed / 2 ** 32, 1]);
    for (let round = 0; round < 15; round++) this.int32();
  }

  /** Any signed 32-bit integer. */
  int32(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result;
  }

  /** In [0, 1). */
  fraction(): number {
    return (this.int32() >>> 0) / 2 ** 32;
  }

  /** An integer in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}
