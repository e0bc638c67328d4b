// One-to-one NAT with no table: `set` for addresses, but the packet that an ICMP error quotes is translated too.
import { invalid } from '../../core/errors';
import { defineAction } from '../../kinds';
import type { Packet } from '../../packet/packet';
import { type Step, Verdict } from '../../pipeline/action';
import { ip, optional } from '../../syntax';
import type { Address } from '../address';
import { Ends, Shape } from './ends';
import { End, hasAddress, newTuple, otherEnd } from './tuple';

export const translate = defineAction({
  word: 'translate',
  about: 'Changes an IP address with no table, also in the packet that an ICMP error quotes.',
  settings: { src: optional(ip, 'the new source'), dst: optional(ip, 'the new destination') },
  compile({ src, dst }): Step {
    const size = (src ?? dst)?.length;
    if (size === undefined || (dst ?? src)?.length !== size) throw invalid('give `src`, `dst` or both, of one family');
    const [ends, quote, before] = [new Ends(), new Ends(), newTuple()];

    function change(packet: Packet, end: End, address: Address): void {
      if (ends.shape === Shape.Error && quote.locateQuote(packet, ends)) {
        ends.read(packet, before);
        const quoted = otherEnd(end);
        if (hasAddress(before, end, packet.bytes, quote.addressAt(quoted))) quote.writeAddress(packet, quoted, address);
      }
      ends.writeAddress(packet, end, address);
    }

    return (packet, run): Verdict => {
      if (!ends.locate(packet) || ends.size !== size) return run.drop('update-failed');
      if (src !== undefined) change(packet, End.Source, src);
      if (dst !== undefined) change(packet, End.Destination, dst);
      return Verdict.Continue;
    };
  },
});
