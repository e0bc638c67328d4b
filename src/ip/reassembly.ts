// Reassembly for packets that are not the router's own: before a NAT, or where a tunnel ends with no router.
import type { Transaction } from '../core/transaction';
import { defineAction, defineObject, PlainObject } from '../kinds';
import { type Compiler, type Step, Verdict } from '../pipeline/action';
import { duration, optional, reference, required, size, type ValueOf } from '../syntax';
import { isFragment } from './datagrams/datagram';
import { DEFAULT_REASSEMBLY, FRAGMENT_DROPS, FRAGMENT_GAUGES, Reassembler } from './datagrams/reassembler';

const SETTINGS = {
  memory: optional(size, 'what the waiting fragments may take; beyond it, the oldest go', DEFAULT_REASSEMBLY.maxBytes),
  timeout: optional(duration, 'how long a datagram may take to come in full', `${DEFAULT_REASSEMBLY.timeoutMs}ms`),
};
type Settings = ValueOf<typeof SETTINGS>;

class Reassembly extends PlainObject<Settings> {
  static override readonly noun: string = 'reassembly object';
  readonly reassembler = this.own(new Reassembler(this));

  override canConfigure(): boolean {
    return true;
  }

  override configure({ memory, timeout }: Settings, _compiler: Compiler, tx: Transaction): void {
    tx.assign(this.reassembler, 'limits', { maxBytes: memory, timeoutMs: timeout });
  }

  override gauges(): Record<string, number> {
    return this.reassembler.gauges();
  }
}

export const reassembly = defineObject({
  word: 'reassembly',
  about: 'Where `ip-reassemble` keeps fragments until their datagram is whole.',
  settings: SETTINGS,
  gauges: FRAGMENT_GAUGES,
  drops: FRAGMENT_DROPS,
  create: (context, id) => new Reassembly(context, id),
});

export const ipReassemble = defineAction({
  word: 'ip-reassemble',
  about: 'Keeps a fragment. The one that completes a datagram goes on as the whole; other packets pass.',
  short: 'in',
  settings: { in: required(reference, 'a `reassembly` object') },
  drops: {
    'bad-fragment': 'fragments that overlap, have impossible lengths, or are more than 128 of one datagram',
    'duplicate-fragment': 'the same fragment is waiting already',
  },
  compile(settings, compiler): Step {
    const { reassembler } = compiler.resolve(settings.in, Reassembly);
    return (packet, run): Verdict => (isFragment(packet) ? reassembler.add(packet, run) : Verdict.Continue);
  },
});
