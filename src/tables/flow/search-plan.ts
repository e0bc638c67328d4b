import type { Packet } from '../../packet/packet';
import { PacketWords } from '../keys/packet-words';
import { Rank, type Rules } from './rules';
import type { Tuple } from './tuple';

/** The order in which a lookup tries tuples: bank by bank, and in each the most promising first. */
export class SearchPlan {
  readonly banks: Tuple[][] = [];
  readonly packetWords: PacketWords;

  constructor(
    tuples: Tuple[],
    private readonly rules: Rules,
  ) {
    tuples.sort((a, b) => a.model.bank - b.model.bank || a.bound - b.bound);
    this.packetWords = new PacketWords(tuples.flatMap((tuple) => tuple.fields));
    for (const [index, tuple] of tuples.entries()) {
      tuple.bind(this.packetWords);
      if (tuple.model.bank !== tuples[index - 1]?.model.bank) this.banks.push([]);
      this.banks[this.banks.length - 1].push(tuple);
    }
  }

  /** The rule that wins in one bank, or 0. `words` is what `packetWords` read. */
  winner(bank: readonly Tuple[], packet: Packet, words: Int32Array): number {
    const { rules } = this;
    let best = 0;
    let bestRank = Rank.Worst;
    for (let i = 0; i < bank.length && bank[i].bound <= bestRank; i++) {
      const rule = bank[i].match(packet, words);
      if (rule === 0 || (best !== 0 && !rules.beats(rule, best))) continue;
      best = rule;
      bestRank = rules.rank(rule);
    }
    return best;
  }
}
