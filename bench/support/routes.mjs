// Seeded route sets with the prefix lengths of the Internet's tables, at addresses spread over the whole space.
import { Random } from '../../dist/core/random.js';
import { bigEndian, encodeEntry, entryTemplate, field } from './requests.mjs';

export const NEXT_HOPS = 64;

const lengthsBy = (percent) => Object.entries(percent).flatMap(([length, share]) => Array(share).fill(Number(length)));

/** `bits` is how much of an address a route keeps here; the rest is zeros. */
export const IPV4 = {
  width: 4,
  bits: 32,
  lengths: lengthsBy({ 16: 1, 17: 1, 18: 1, 19: 3, 20: 4, 21: 5, 22: 12, 23: 10, 24: 61, 32: 2 }),
  first: 2 ** 24,
  range: 223 * 2 ** 24,
};
export const IPV6 = {
  width: 16,
  bits: 48,
  lengths: lengthsBy({ 32: 12, 36: 4, 40: 10, 44: 10, 46: 3, 47: 4, 48: 57 }),
  first: 0x2000 * 2 ** 32,
  range: 0x0e00 * 2 ** 32,
};

export class RouteSet {
  routes = [];
  /** For each length, longest first, the routes by their prefix. */
  #byLength;

  constructor(count, family) {
    const random = new Random(count);
    this.family = family;
    this.#byLength = new Map(family.lengths.toReversed().map((length) => [length, new Map()]));
    while (this.routes.length < count) {
      const length = family.lengths[random.below(family.lengths.length)];
      const size = 2 ** (family.bits - length);
      const prefix = Math.floor(family.first / size) + random.below(family.range / size);
      if (this.#byLength.get(length).has(prefix)) continue;
      const route = { address: prefix * size, length, nextHop: random.below(NEXT_HOPS) };
      this.#byLength.get(length).set(prefix, route);
      this.routes.push(route);
    }
  }

  longestMatch(address) {
    for (const [length, routes] of this.#byLength) {
      const route = routes.get(Math.floor(address / 2 ** (this.family.bits - length)));
      if (route !== undefined) return route;
    }
  }

  /** The last address of the route at `index`, or of the next that is not in 127.0.0.0/8, and its next hop. */
  routableAt(index) {
    const { address: first, length } = this.routes[index % this.routes.length];
    if (this.family === IPV4 && first >>> 24 === 127) return this.routableAt(index + 1);
    const address = first + 2 ** (this.family.bits - length) - 1;
    return { address, nextHop: this.longestMatch(address).nextHop };
  }

  /** A function that encodes the route at an index. `leading` are the fields before the address. */
  encoder(leading, actionsOf) {
    const { width, bits } = this.family;
    const templates = [];
    const templateFor = ({ length, nextHop }) =>
      entryTemplate(width, (bytes) => {
        const masks = new Uint8Array(width).map((_, at) => 0xff00 >> Math.max(0, Math.min(8, length - 8 * at)));
        const fields = [...leading, { fieldId: field('IP_ADDR_DST'), bytes, masks }];
        return encodeEntry('prefix', { fields }, actionsOf(nextHop));
      });
    const address = new Uint8Array(width);
    return (index) => {
      const route = this.routes[index];
      const kind = route.length * NEXT_HOPS + route.nextHop;
      templates[kind] ??= templateFor(route);
      address.set(bigEndian(route.address, bits / 8));
      return templates[kind](address);
    };
  }
}
