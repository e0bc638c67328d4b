import { type Code, js, type Names } from '../../core/code';
import type { Probes } from '../../core/collections/probes';
import type { Packet } from '../../packet/packet';
import { FieldReader } from '../../specialiser/field-reader';
import type { Generator } from '../../specialiser/generator';
import { Answer } from '../../specialiser/paths/course';
import { PROGRAM } from '../entry-store';
import { PacketWords } from '../keys/packet-words';
import { Rank, type Rules } from './rules';
import { Fit, type Tuple } from './tuple';

/** With more, V8 would not optimise the search's code, and to stop at the first good match gains more than stages do. */
const MOST_TUPLES_SPECIALISED = 64;

/** The order in which a lookup tries tuples: bank by bank, and in each the most promising first. */
export class SearchPlan {
  readonly banks: Tuple[][] = [];
  readonly packetWords: PacketWords;
  /** Once a plan of one bank is hot: its `winner`, as generated code. */
  search: ((packet: Packet) => number) | undefined = undefined;
  private runs = 0;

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

  /** Whether it can be specialised. */
  get isSimple(): boolean {
    return this.banks.length <= 1 && (this.banks[0]?.length ?? 0) <= MOST_TUPLES_SPECIALISED;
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

  /** Leaves an `Answer` for each key, in a plan of one bank. `fits` has the `fitOn` of each tuple. */
  answerAll(probes: Probes, fits: readonly Fit[]): void {
    const { rules } = this;
    const { count, found, best, derived } = probes;
    best.fill(0, 0, count);
    found.fill(Answer.Plain, 0, count);
    for (let index = 0; index < fits.length; index++) {
      if (fits[index] === Fit.Never) continue;
      this.banks[0][index].matchAll(probes);
      for (let candidate = 0; candidate < derived.count; candidate++) {
        const rule = derived.values[candidate];
        const i = derived.best[candidate];
        if (rule === 0 || (best[i] !== 0 && !rules.beats(rule, best[i]))) continue;
        best[i] = rule;
        found[i] = fits[index] === Fit.Always ? Answer.First : Answer.Unknown;
      }
    }
    for (let i = 0; i < count; i++) if (found[i] === Answer.First) found[i] += rules.rows.get(best[i], PROGRAM);
  }

  /** Counts a lookup towards `search`. */
  warm(generator: Generator): void {
    if (this.search !== undefined || !this.isSimple) return;
    if (generator.grants(++this.runs)) this.search = generator.generate((names) => this.codeToSearch(names));
  }

  private codeToSearch(names: Names): Code {
    const reader = new FieldReader(names);
    const words = this.packetWords.codeToRead(reader);
    const rules = names.operand(this.rules);
    const tries = (this.banks[0] ?? []).map(
      (tuple) => js`if (${names.operand(tuple.bound)} > bestRank) return best;
        ${tuple.codeToMatch(words, names)}
        if (rule !== 0 && (best === 0 || ${rules}.beats(rule, best))) bestRank = ${rules}.rank(best = rule);`,
    );
    return js`function search(packet) {
      ${reader.statements} ${this.packetWords.codeToKeep(words, names)}
      const words = ${names.operand(this.packetWords.words)};
      let rule = 0, best = 0, bestRank = ${Rank.Worst};
      ${tries}
      return best;
    }`;
  }
}
